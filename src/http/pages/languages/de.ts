// Translated by a language model.
import type { Words } from './en.ts';

export const de: Words = {
  cancel: 'Abbrechen',
  continue: 'Weiter',
  tryAgain: 'Erneut versuchen',
  contactSupport: 'Support kontaktieren',
  copy: 'Kopieren',
  copied: 'Kopiert',
  code: {
    label: 'Code',
    remember: (days) => `Diesen Browser ${days} ${days === 1 ? 'Tag' : 'Tage'} lang merken`,
    mistakes: {
      wrongCode: 'Dieser Code stimmt nicht. Sehen Sie in Ihrer App nach und versuchen Sie es erneut.',
      malformedCode: 'Das sieht nicht wie ein Code aus. Prüfen Sie, ob Zeichen fehlen oder zu viel sind.',
      spentCode: 'Dieser Code wurde bereits verwendet. Warten Sie auf den nächsten in Ihrer App.',
      spentTokenCode:
        'Dieser Code wurde bereits verwendet. Lassen Sie Ihren Authenticator einen neuen erzeugen.',
      wrongRecoveryCode:
        'Dieser Wiederherstellungscode stimmt nicht. Prüfen Sie, ob er richtig getippt ist und aus Ihrer neuesten Liste stammt.',
      malformedRecoveryCode:
        'Das ist kein vollständiger Wiederherstellungscode. Prüfen Sie, ob Zeichen fehlen, zu viel oder vertippt sind.',
      spentRecoveryCode:
        'Dieser Wiederherstellungscode wurde bereits verwendet. Jeder gilt nur einmal, nehmen Sie also einen anderen.',
      unwantedRecoveryCode:
        'Ein Wiederherstellungscode gilt hier nicht, und Ihrer wurde nicht verbraucht. Geben Sie den Code aus Ihrer App ein.',
      wrongPass:
        'Dieser Notfallpass stimmt nicht. Gleichen Sie ihn mit dem Support ab oder bitten Sie um einen neuen.',
      malformedPass:
        'Ein Notfallpass hat vier Gruppen aus je vier Buchstaben und Ziffern. Die Codes Ihres alten Handys gelten nicht mehr.',
      spentPass:
        'Dieser Notfallpass wurde bereits verwendet oder ist in einem anderen Browser in Gebrauch. Falls Sie das nicht waren, melden Sie es sofort dem Support.',
    },
    beforeWait: (count) =>
      `Sie haben noch ${count} ${count === 1 ? 'Versuch' : 'Versuche'}, danach müssen Sie warten.`,
    beforeLock: (count) =>
      `Sie haben noch ${count} ${count === 1 ? 'Versuch' : 'Versuche'}, danach werden die Codes Ihrer App gesperrt.`,
    waitIsOver: 'Sie können es jetzt erneut versuchen.',
    wait: (when) => `Zu viele falsche Codes. Versuchen Sie es ${when} erneut.`,
    locked:
      'Nach zu vielen Fehlversuchen sind die Codes Ihrer App gesperrt. Wenden Sie sich zum Entsperren an den Support.',
    recoveryStillWorks: 'Ein Wiederherstellungscode funktioniert weiterhin.',
  },
  verify: {
    title: 'Zwei-Faktor-Authentifizierung',
    leads: {
      CODE: 'Geben Sie den Code aus Ihrer Authenticator-App ein.',
      RECOVERY_CODE: 'Geben Sie einen Ihrer Wiederherstellungscodes ein.',
      RECOVERY_PASS: 'Geben Sie den Notfallpass ein, den Sie vom Support erhalten haben.',
    },
    labels: { RECOVERY_CODE: 'Wiederherstellungscode', RECOVERY_PASS: 'Notfallpass' },
    recoveryHint: 'Handy verloren? Geben Sie stattdessen einen Wiederherstellungscode ein.',
    submit: 'Bestätigen',
  },
  approve: {
    title: 'Freigeben',
    lead: 'Prüfen Sie jede Zeile. Geben Sie nur frei, was Sie selbst veranlasst haben.',
    submit: 'Freigeben',
  },
  enroll: {
    titles: {
      first: 'Zwei-Faktor-Authentifizierung einrichten',
      rescue: 'Neuen Authenticator einrichten',
      add: 'Authenticator hinzufügen',
      replace: 'Authenticator ersetzen',
    },
    leads: {
      first: 'Schützen Sie Ihr Konto mit Codes aus einer Authenticator-App.',
      rescue:
        'Ihr Notfallpass wurde angenommen. Richten Sie eine Authenticator-App ein, um die Anmeldung abzuschließen.',
      add: 'Ihre bisherigen Authenticator-Apps funktionieren weiterhin.',
      replace:
        'Sobald die neue App bestätigt ist, funktionieren die bisherigen Apps und Wiederherstellungscodes nicht mehr. Sie erhalten dann neue Codes.',
    },
    scan: 'Mit der Authenticator-App scannen',
    scanAgain:
      'Dies ist ein neuer QR-Code. Falls Sie einen früheren gescannt haben, löschen Sie den Eintrag in Ihrer App und scannen Sie erneut.',
    wrong:
      'Dieser Code stimmt nicht. Geben Sie den Code des Eintrags ein, den Sie mit diesem QR-Code angelegt haben.',
    locked: (when) =>
      `Nach zu vielen falschen Codes ist diese Einrichtung beendet. Löschen Sie den Eintrag in Ihrer App. Einen neuen QR-Code erhalten Sie ${when}.`,
    qrCode: 'QR-Code',
    typeInstead: 'Scannen nicht möglich? Geben Sie diesen Schlüssel in der App ein:',
    openApp: 'App auf diesem Gerät öffnen',
    enterCode: 'Den Code aus der App eingeben',
    name: 'Name (optional)',
    nameExample: 'Diensthandy',
    submit: 'Bestätigen',
  },
  passkey: {
    use: 'Passkey verwenden',
    create: 'Passkey erstellen',
    or: 'oder',
    lead: 'Verwenden Sie Ihren Passkey, um fortzufahren.',
    otherWay: 'Sie können unten auch einen Code verwenden.',
    lost: 'Wenn Sie ihn verloren haben, wenden Sie sich an den Support.',
    demanded:
      'Solange Sie einen Passkey haben, verlangt diese Website ihn und nimmt keine Codes an. Legen Sie einen zweiten an, falls Sie einen verlieren.',
    codesLead:
      'Diese Codes gelten nur dort, wo diese Website nicht Ihren Passkey verlangt. Wenn Sie ihn verlieren, wenden Sie sich an den Support.',
    stillWorks: 'Ihr Passkey funktioniert weiterhin.',
    onlyPasskey: 'Ein Code funktioniert hier nicht. Verwenden Sie Ihren Passkey.',
    heading: 'Passkeys',
    about:
      'Ein Passkey nutzt Fingerabdruck, Gesicht, Displaysperre oder Sicherheitsschlüssel, und keine gefälschte Website kann ihn stehlen.',
    unnamed: 'Passkey',
    synced: 'Synchronisiert',
    stranded: 'Funktioniert unter dieser Adresse nicht',
    removeLead:
      'Er funktioniert dann nicht mehr, und gemerkte Browser fragen wieder nach. Löschen Sie ihn auch auf Ihrem Gerät.',
    turnOffLead:
      'Ihre Passkeys, Authenticator-Apps und Wiederherstellungscodes werden entfernt und schützen Ihr Konto dann nicht mehr.',
    replaceTitle: 'Zweiten Faktor ersetzen',
    leads: {
      first: 'Schützen Sie Ihr Konto mit einem zweiten Schritt nach dem Passwort.',
      rescue:
        'Ihr Notfallpass wurde angenommen. Richten Sie einen neuen zweiten Faktor ein, um die Anmeldung abzuschließen.',
      replace:
        'Sobald der neue Faktor bereit ist, funktionieren die bisherigen Passkeys, Apps und Wiederherstellungscodes nicht mehr. Sie erhalten dann neue Codes.',
    },
    problems: {
      notUsed:
        'Es wurde kein Passkey verwendet. Versuchen Sie es erneut. Liegt Ihrer auf einem anderen Gerät, wählen Sie im Dialog des Browsers Ihr Smartphone oder Ihren Sicherheitsschlüssel, oder melden Sie sich auf diesem Gerät an.',
      notCreated:
        'Es wurde kein Passkey erstellt. Versuchen Sie es erneut. Im Dialog des Browsers können Sie auch ein Smartphone oder einen Sicherheitsschlüssel wählen.',
      unsupported:
        'Dieser Browser oder dieses Gerät unterstützt keine Passkeys. Öffnen Sie die Website in einem aktuellen Browser oder auf einem anderen Gerät.',
      noScripts: 'Passkeys brauchen JavaScript. Schalten Sie es ein und laden Sie die Seite neu.',
      outdated: 'Diese Seite war veraltet, daher ist nichts geschehen. Bitte versuchen Sie es erneut.',
      unknown:
        'Dieser Passkey gehört nicht zu diesem Konto oder wurde entfernt. Versuchen Sie einen anderen.',
      wrongAddress:
        'Passkeys funktionieren unter dieser Adresse nicht. Möglicherweise hat sie sich geändert. Geben Sie dem Support Bescheid.',
      notVerified:
        'Dieser Schritt braucht einen Passkey, der Fingerabdruck, Gesicht oder PIN abfragt. Richten Sie eines davon auf Ihrem Gerät ein und versuchen Sie es erneut.',
      duplicate:
        'Dieses Gerät hat schon einen Passkey für Ihr Konto. Wählen Sie für einen weiteren ein anderes Gerät oder einen Sicherheitsschlüssel.',
      refused: 'Dieser Passkey hat nicht funktioniert. Versuchen Sie es erneut oder mit einem anderen.',
    },
  },
  recovery: {
    title: 'Wiederherstellungscodes sichern',
    lead: 'Falls Sie Ihr Handy oder Ihren Passkey verlieren, können Sie sich mit jedem dieser Codes einmal anmelden.',
    warning: 'Bewahren Sie die Codes sicher auf. Später werden sie nicht mehr angezeigt.',
    download: 'Herunterladen',
    print: 'Drucken',
    left: (count) =>
      count === 0
        ? 'Sie haben keine Wiederherstellungscodes mehr.'
        : `Sie haben noch ${count} ${count === 1 ? 'Wiederherstellungscode' : 'Wiederherstellungscodes'}.`,
    earlierSets: {
      unsaved:
        'Sie hatten die Seite vor dem Sichern Ihrer Wiederherstellungscodes verlassen. Dies sind neue, die früheren gelten nicht mehr.',
      usedUp: 'Das war Ihr letzter Wiederherstellungscode, deshalb erhalten Sie hier neue.',
    },
    unsavedTitle: 'Haben Sie Ihre Wiederherstellungscodes?',
    unsaved: 'Die Seite mit Ihren Wiederherstellungscodes wurde vor dem Sichern verlassen.',
    haveThem: 'Ich habe sie gesichert',
    fewTitle: 'Code angenommen',
    makeMore: 'Erstellen Sie in Ihren Sicherheitseinstellungen neue, damit Sie nicht ausgesperrt werden.',
  },
  manage: {
    title: 'Zwei-Faktor-Einstellungen',
    done: 'Fertig',
    authenticators: 'Authenticator-Apps',
    unnamed: 'Authenticator-App',
    added: (when) => `Hinzugefügt: ${when}`,
    lastUsed: (when) => `Zuletzt verwendet: ${when}`,
    add: 'Authenticator hinzufügen',
    replace: 'Ersetzen',
    replaceAll: 'Alle ersetzen',
    rename: 'Umbenennen',
    renameTitle: (name) => `„${name}“ umbenennen`,
    save: 'Speichern',
    remove: 'Entfernen',
    removeTitle: (name) => `„${name}“ entfernen?`,
    removeLead:
      'Die Codes dieser App gelten dann nicht mehr, und gemerkte Browser fragen wieder nach einem Code.',
    recoveryCodes: 'Wiederherstellungscodes',
    newCodes: 'Neue Codes erstellen',
    newCodesTitle: 'Neue Codes erstellen?',
    newCodesLead: 'Ihre bisherigen Wiederherstellungscodes gelten dann nicht mehr.',
    showCodes: 'Die neuen Codes noch einmal anzeigen',
    browsers: 'Gemerkte Browser',
    noBrowsers: 'Es ist kein Browser gemerkt.',
    unknownBrowser: 'Unbekannter Browser',
    browserOn: (browser, system) => `${browser} auf ${system}`,
    forget: 'Vergessen',
    forgetAll: 'Alle vergessen',
    turnOffHeading: 'Zwei-Faktor-Authentifizierung ausschalten',
    turnOff: 'Ausschalten',
    turnOffTitle: 'Zwei-Faktor-Authentifizierung ausschalten?',
    turnOffLead:
      'Ihre Authenticator-Apps und Wiederherstellungscodes werden entfernt und schützen Ihr Konto dann nicht mehr.',
    notices: {
      added: 'Der Authenticator wurde hinzugefügt.',
      replaced: 'Ihr neuer Authenticator ist bereit. Die alten funktionieren nicht mehr.',
      notAdded:
        'Die Einrichtung wurde abgebrochen, und es wurde kein Authenticator hinzugefügt. Löschen Sie den Eintrag in Ihrer App.',
      renamed: 'Der Authenticator wurde umbenannt.',
      removed: 'Der Authenticator wurde entfernt.',
      passkeyAdded: 'Der Passkey wurde hinzugefügt.',
      passkeyRenamed: 'Der Passkey wurde umbenannt.',
      passkeyRemoved: 'Der Passkey wurde entfernt.',
      replacedByPasskey:
        'Ihr neuer Passkey ist bereit. Die früheren Passkeys und Apps funktionieren nicht mehr.',
      newRecoveryCodes: 'Sie haben neue Wiederherstellungscodes. Die alten gelten nicht mehr.',
      browsersForgotten: 'Vergessene Browser fragen wieder nach einem Code.',
    },
  },
  gate: {
    signIn: 'Anmelden',
    lead: 'Geben Sie Ihren Namen und Ihren Code ein, um fortzufahren.',
    leadTo: (host) => `Geben Sie Ihren Namen und Ihren Code ein, um ${host} zu öffnen.`,
    name: 'Name',
    codeHint: 'Aus Ihrer App oder ein Wiederherstellungscode.',
    refused:
      'Mit diesem Namen und Code hat es nicht geklappt. Prüfen Sie den Namen und versuchen Sie den nächsten Code: Jeder gilt nur einmal.',
    wait: (when) => `Zu viele Versuche. Versuchen Sie es ${when} erneut.`,
    refusedRecoveryCode:
      'Mit diesem Namen und Wiederherstellungscode hat es nicht geklappt. Prüfen Sie beides, oder nehmen Sie einen anderen: Jeder gilt nur einmal.',
    staleForm:
      'Das Formular war veraltet oder kam von einer anderen Website. Bitte geben Sie einen neuen Code ein.',
    noCookies:
      'Die Anmeldung braucht Cookies. Erlauben Sie sie für diese Website und geben Sie dann einen neuen Code ein.',
    notAccepted:
      'Sie sind hier angemeldet, aber die Website erkennt das nicht an. Wenn eine neue Anmeldung nicht hilft, wenden Sie sich an den Betreiber der Website.',
    broken: 'Die Anmeldung ist gerade nicht möglich. Bitte versuchen Sie es gleich noch einmal.',
    signedIn: 'Sie sind angemeldet',
    signedOut: 'Sie sind nicht angemeldet',
    signOut: 'Abmelden',
    signOutLead: 'Für die nächste Anmeldung brauchen Sie einen neuen Code.',
    signOutFailed: 'Das hat nicht geklappt, und Sie sind noch angemeldet. Bitte versuchen Sie es erneut.',
  },
  leaving: 'Sie werden zurückgeleitet …',
  goBack: 'Zurück',
  endings: {
    expired: {
      title: 'Dieser Link ist abgelaufen',
      lead: 'Kehren Sie zur Anwendung zurück und beginnen Sie von vorn.',
    },
    expiredWithCodes: {
      title: 'Dieser Link ist abgelaufen',
      lead: 'Ihre neuen Wiederherstellungscodes gelten, können aber nicht mehr angezeigt werden. Falls Sie sie nicht gesichert haben, melden Sie sich in diesem Browser erneut an, um andere zu erhalten.',
    },
    cancelled: {
      title: 'Das wurde in einem anderen Tab abgebrochen',
      lead: 'Ihr Code wurde nicht verwendet, und es wurde nichts geändert. Gehen Sie zurück und beginnen Sie von vorn.',
    },
    suspended: {
      title: 'Ihr Konto ist gesperrt',
      lead: 'Sie können sich vorerst weder anmelden noch etwas freigeben. Wenden Sie sich an den Support, um wieder Zugang zu erhalten.',
    },
    noMethod: {
      title: 'Sie können das hier nicht bestätigen',
      lead: 'Dieser Schritt erfordert eine Methode, die Ihr Konto nicht hat. Wenden Sie sich an den Support.',
    },
    passkeyElsewhere: {
      title: 'Ihr Passkey funktioniert hier nicht',
      lead: 'Er wurde für eine andere Adresse erstellt, und dieser Schritt nimmt nichts anderes an, das Sie haben. Wenden Sie sich an den Support.',
    },
    noPass: {
      title: 'Sie brauchen einen neuen Notfallpass',
      lead: 'Ihr Konto hat keinen Authenticator, und ein früherer Notfallpass gilt nicht mehr. Wenden Sie sich an den Support, um einen zu erhalten.',
    },
    taken: {
      title: 'Dieser Link wird in einem anderen Browser verwendet',
      lead: 'Fahren Sie dort fort. Falls es dieser Browser war und seine Cookies gelöscht wurden, gehen Sie zurück und beginnen Sie von vorn.',
    },
    finished: {
      title: 'Alles erledigt',
      lead: 'Dieser Schritt ist abgeschlossen. Sie können die Seite schließen.',
    },
    noCookies: {
      title: 'Diese Seite benötigt Cookies',
      lead: 'Erlauben Sie Cookies für diese Website und versuchen Sie es dann erneut.',
    },
    staleForm: {
      title: 'Das hat nicht geklappt',
      lead: 'Das Formular war veraltet oder kam von einer anderen Website. Es wurde nichts geändert.',
    },
    broken: {
      title: 'Etwas ist schiefgelaufen',
      lead: 'Das Problem liegt bei uns. Bitte versuchen Sie es gleich noch einmal.',
    },
  },
};
