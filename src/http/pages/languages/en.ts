// Every other catalogue must have the keys of this one. `when` is a phrase like "in 30 seconds" or "yesterday".
export const en = {
  cancel: 'Cancel',
  continue: 'Continue',
  tryAgain: 'Try again',
  contactSupport: 'Contact support',
  copy: 'Copy',
  copied: 'Copied',
  code: {
    label: 'Code',
    remember: (days: number) => `Remember this browser for ${days} ${days === 1 ? 'day' : 'days'}`,
    mistakes: {
      wrongCode: 'That code is not right. Check your app and try again.',
      malformedCode: 'That does not look like a code. Check it for missing or extra characters.',
      spentCode: 'That code has already been used. Wait for the next one in your app.',
      spentTokenCode: 'That code has already been used. Get a new one from your authenticator.',
      wrongRecoveryCode:
        'That recovery code is not right. Check it for typos, and that it is from your latest set.',
      malformedRecoveryCode:
        'That is not a whole recovery code. Check it for missing, extra or mistyped characters.',
      spentRecoveryCode: 'That recovery code has already been used. Each works once, so try another.',
      unwantedRecoveryCode:
        'A recovery code does not work here, and yours has not been used up. Enter the code from your app.',
      wrongPass: 'That recovery pass is not right. Check it with support, or ask for a new one.',
      malformedPass:
        'A recovery pass has four groups of four letters and digits. Codes from your old phone no longer work.',
      spentPass:
        'That recovery pass has been used, or is in use in another browser. If that was not you, tell support at once.',
    },
    beforeWait: (count: number) =>
      `You have ${count} ${count === 1 ? 'attempt' : 'attempts'} left before you must wait.`,
    beforeLock: (count: number) =>
      `You have ${count} ${count === 1 ? 'attempt' : 'attempts'} left before codes from your app are locked.`,
    waitIsOver: 'You can try again now.',
    wait: (when: string) => `Too many wrong codes. Try again ${when}.`,
    locked: 'Codes from your app are locked after too many wrong attempts. Contact support to unlock them.',
    recoveryStillWorks: 'A recovery code still works.',
  },
  verify: {
    title: 'Two-factor authentication',
    leads: {
      CODE: 'Enter the code from your authenticator app.',
      RECOVERY_CODE: 'Enter one of your recovery codes.',
      RECOVERY_PASS: 'Enter the recovery pass that support gave you.',
    },
    labels: { RECOVERY_CODE: 'Recovery code', RECOVERY_PASS: 'Recovery pass' },
    recoveryHint: 'Lost your phone? Enter a recovery code instead.',
    submit: 'Verify',
  },
  approve: {
    title: 'Approve',
    lead: 'Check every line. Approve only if you asked for this yourself.',
    submit: 'Approve',
  },
  enroll: {
    titles: {
      first: 'Set up two-factor authentication',
      rescue: 'Set up a new authenticator',
      add: 'Add an authenticator',
      replace: 'Replace your authenticator',
    },
    leads: {
      first: 'Protect your account with codes from an authenticator app.',
      rescue: 'Your recovery pass was accepted. Set up an authenticator app to finish signing in.',
      add: 'The authenticators that you already have will keep working.',
      replace:
        'Your current authenticators and recovery codes stop working once the new one is confirmed. You then get new recovery codes.',
    },
    scan: 'Scan this with your authenticator app',
    scanAgain:
      'This is a new QR code. If you scanned an earlier one, delete that entry in your app and scan again.',
    wrong: 'That code is not right. Enter the code of the entry that you added with this QR code.',
    locked: (when: string) =>
      `Too many wrong codes, so this setup has ended. Delete its entry in your app. You get a new QR code ${when}.`,
    qrCode: 'QR code',
    typeInstead: 'Can’t scan it? Enter this key in the app:',
    openApp: 'Open the app on this device',
    enterCode: 'Enter the code that the app shows',
    name: 'Name (optional)',
    nameExample: 'Work phone',
    submit: 'Verify',
  },
  passkey: {
    use: 'Use a passkey',
    create: 'Create a passkey',
    or: 'or',
    lead: 'Use your passkey to continue.',
    otherWay: 'You can also use a code below.',
    lost: 'If you have lost it, contact support.',
    demanded:
      'While you have a passkey, this site asks for it and takes no codes. Keep a second passkey in case you lose one.',
    codesLead:
      'These codes work only where this site does not demand your passkey. If you lose that, contact support.',
    stillWorks: 'Your passkey still works.',
    onlyPasskey: 'A code does not work here. Use your passkey.',
    heading: 'Passkeys',
    about:
      'A passkey uses your fingerprint, face, screen lock or security key, and no fake site can steal it.',
    unnamed: 'Passkey',
    synced: 'Synced',
    stranded: 'Does not work at this address',
    removeLead: 'It will stop working, and remembered browsers will ask again. Delete it on your device too.',
    turnOffLead:
      'Your passkeys, authenticators and recovery codes will be removed, and will no longer protect your account.',
    replaceTitle: 'Replace your second factor',
    leads: {
      first: 'Protect your account with a second step after your password.',
      rescue: 'Your recovery pass was accepted. Set up a new second step to finish signing in.',
      replace:
        'Your current passkeys, authenticators and recovery codes stop working once the new one is ready. You then get new recovery codes.',
    },
    problems: {
      notUsed:
        'No passkey was used. Try again. If yours is on another device, choose your phone or security key in the browser’s dialog, or sign in on that device.',
      notCreated:
        'No passkey was created. Try again. In the browser’s dialog, you can also choose a phone or a security key.',
      unsupported:
        'This browser or device cannot use passkeys. Open this site in an up-to-date browser, or on another device.',
      noScripts: 'Passkeys need JavaScript. Turn it on, and reload this page.',
      outdated: 'This page was out of date, so nothing happened. Please try again.',
      unknown: 'That passkey does not belong to this account, or was removed. Try another one.',
      wrongAddress: 'Passkeys do not work at this address, which may have changed. Tell support about it.',
      notVerified:
        'This step needs a passkey that asks for your fingerprint, face or PIN. Set one of those up on your device, and try again.',
      duplicate:
        'This device already has a passkey for your account. To add another, choose a different device or a security key.',
      refused: 'That passkey did not work. Try again, or try another one.',
    },
  },
  recovery: {
    title: 'Save your recovery codes',
    lead: 'If you lose your phone or passkey, each of these codes lets you in once.',
    warning: 'Keep them somewhere safe. You will not be able to see them later.',
    download: 'Download',
    print: 'Print',
    left: (count: number) => `You have ${count || 'no'} recovery ${count === 1 ? 'code' : 'codes'} left.`,
    earlierSets: {
      unsaved:
        'You left before saving your recovery codes, so these are new ones. The earlier ones no longer work.',
      usedUp: 'That was your last recovery code, so here is a new set.',
    },
    unsavedTitle: 'Do you have your recovery codes?',
    unsaved: 'The page with your recovery codes was left before they were saved.',
    haveThem: 'I have saved them',
    fewTitle: 'Recovery code accepted',
    makeMore: 'Create new ones in your security settings, so that you are not locked out.',
  },
  manage: {
    title: 'Two-factor settings',
    done: 'Done',
    authenticators: 'Authenticators',
    unnamed: 'Authenticator app',
    added: (when: string) => `Added ${when}`,
    lastUsed: (when: string) => `Last used ${when}`,
    add: 'Add authenticator',
    replace: 'Replace',
    replaceAll: 'Replace all',
    rename: 'Rename',
    renameTitle: (name: string) => `Rename “${name}”`,
    save: 'Save',
    remove: 'Remove',
    removeTitle: (name: string) => `Remove “${name}”?`,
    removeLead: 'Its codes will stop working, and remembered browsers will ask for a code again.',
    recoveryCodes: 'Recovery codes',
    newCodes: 'Create new codes',
    newCodesTitle: 'Create new recovery codes?',
    newCodesLead: 'The recovery codes that you have now will stop working.',
    showCodes: 'Show the new codes again',
    browsers: 'Remembered browsers',
    noBrowsers: 'No browser is remembered.',
    unknownBrowser: 'Unknown browser',
    browserOn: (browser: string, system: string) => `${browser} on ${system}`,
    forget: 'Forget',
    forgetAll: 'Forget all',
    turnOffHeading: 'Turn off two-factor authentication',
    turnOff: 'Turn off',
    turnOffTitle: 'Turn off two-factor authentication?',
    turnOffLead:
      'Your authenticators and recovery codes will be removed, and will no longer protect your account.',
    notices: {
      added: 'The authenticator was added.',
      replaced: 'Your new authenticator is ready. The old ones no longer work.',
      notAdded: 'That setup was canceled, so no authenticator was added. Delete its entry in your app.',
      renamed: 'The authenticator was renamed.',
      removed: 'The authenticator was removed.',
      passkeyAdded: 'The passkey was added.',
      passkeyRenamed: 'The passkey was renamed.',
      passkeyRemoved: 'The passkey was removed.',
      replacedByPasskey:
        'Your new passkey is ready. Your earlier passkeys and authenticators no longer work.',
      newRecoveryCodes: 'You have new recovery codes. The old ones no longer work.',
      browsersForgotten: 'Forgotten browsers will ask for a code again.',
    },
  },
  gate: {
    signIn: 'Sign in',
    lead: 'Enter your name and code to continue.',
    leadTo: (host: string) => `Enter your name and code to continue to ${host}.`,
    name: 'Name',
    codeHint: 'From your app, or a recovery code.',
    refused:
      'That name and code did not work. Check the name, and try the next code: each is good only once.',
    wait: (when: string) => `Too many attempts. Try again ${when}.`,
    refusedRecoveryCode:
      'That name and recovery code did not work. Check both, or try another recovery code: each is good only once.',
    staleForm: 'That form was out of date or came from another site. Please enter a fresh code.',
    noCookies: 'Signing in needs cookies. Allow them for this site, then enter a fresh code.',
    notAccepted:
      'You are signed in here, but the site does not accept that. If signing in again does not help, tell whoever runs the site.',
    broken: 'Signing in is not possible right now. Please try again in a moment.',
    signedIn: 'You are signed in',
    signedOut: 'You are not signed in',
    signOut: 'Sign out',
    signOutLead: 'You will need a new code to come back.',
    signOutFailed: 'That did not work, and you are still signed in. Please try again.',
  },
  leaving: 'Taking you back…',
  goBack: 'Go back',
  endings: {
    expired: { title: 'This link has expired', lead: 'Go back to where you came from and start again.' },
    expiredWithCodes: {
      title: 'This link has expired',
      lead: 'Your new recovery codes are in force, and cannot be shown again. If you have not saved them, sign in again in this browser to get others.',
    },
    cancelled: {
      title: 'This was canceled in another tab',
      lead: 'Your code was not used, and nothing was changed. Go back and start again.',
    },
    suspended: {
      title: 'Your account is suspended',
      lead: 'You cannot sign in or approve anything for now. Contact support to get access again.',
    },
    noMethod: {
      title: 'You cannot confirm this here',
      lead: 'This step needs a method that your account does not have. Contact support to get help.',
    },
    passkeyElsewhere: {
      title: 'Your passkey does not work here',
      lead: 'It was made for another address, and this step takes nothing else that you have. Contact support to get help.',
    },
    noPass: {
      title: 'You need a new recovery pass',
      lead: 'Your account has no authenticator, and any pass that you were given has ended. Contact support to get one.',
    },
    taken: {
      title: 'This link is in use in another browser',
      lead: 'Carry on in that browser. If it was this one and its cookies were cleared, go back and start again.',
    },
    finished: { title: 'You are all set', lead: 'This step is complete. You can close this page.' },
    noCookies: { title: 'This page needs cookies', lead: 'Allow cookies for this site, and then try again.' },
    staleForm: {
      title: 'That did not go through',
      lead: 'The form was out of date or came from another site. Nothing was changed.',
    },
    broken: {
      title: 'Something went wrong',
      lead: 'The problem is on our side. Please try again in a moment.',
    },
  },
};

export type Words = typeof en;
