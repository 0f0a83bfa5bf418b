// Translated by a language model.
import type { Words } from './en.ts';

export const fr: Words = {
  cancel: 'Annuler',
  continue: 'Continuer',
  tryAgain: 'Réessayer',
  contactSupport: 'Contacter l’assistance',
  copy: 'Copier',
  copied: 'Copié',
  code: {
    label: 'Code',
    remember: (days) => `Mémoriser ce navigateur pendant ${days} ${days === 1 ? 'jour' : 'jours'}`,
    mistakes: {
      wrongCode: 'Ce code est incorrect. Vérifiez votre application et réessayez.',
      malformedCode:
        'Cela ne ressemble pas à un code. Vérifiez qu’il n’y a pas de caractère en trop ou en moins.',
      spentCode: 'Ce code a déjà été utilisé. Attendez le suivant dans votre application.',
      spentTokenCode: 'Ce code a déjà été utilisé. Demandez-en un nouveau à votre authentificateur.',
      wrongRecoveryCode:
        'Ce code de récupération est incorrect. Vérifiez la saisie, et qu’il vient de votre dernière liste.',
      malformedRecoveryCode:
        'Ce code de récupération n’est pas complet. Cherchez un caractère manquant, en trop ou mal saisi.',
      spentRecoveryCode:
        'Ce code de récupération a déjà été utilisé. Chacun ne sert qu’une fois, essayez-en un autre.',
      unwantedRecoveryCode:
        'Un code de récupération n’est pas accepté ici, et le vôtre n’a pas été consommé. Saisissez le code de votre application.',
      wrongPass: 'Ce laissez-passer est incorrect. Vérifiez-le avec l’assistance, ou demandez-en un nouveau.',
      malformedPass:
        'Un laissez-passer compte quatre groupes de quatre lettres et chiffres. Les codes de votre ancien téléphone ne fonctionnent plus.',
      spentPass:
        'Ce laissez-passer a déjà servi, ou est utilisé dans un autre navigateur. Si ce n’était pas vous, prévenez l’assistance sans attendre.',
    },
    beforeWait: (count) =>
      `Il vous reste ${count} ${count === 1 ? 'essai' : 'essais'} avant de devoir attendre.`,
    beforeLock: (count) =>
      `Il vous reste ${count} ${count === 1 ? 'essai' : 'essais'} avant le blocage des codes de votre application.`,
    waitIsOver: 'Vous pouvez réessayer maintenant.',
    wait: (when) => `Trop de codes incorrects. Réessayez ${when}.`,
    locked:
      'Les codes de votre application sont bloqués après trop d’essais incorrects. Contactez l’assistance pour les débloquer.',
    recoveryStillWorks: 'Un code de récupération reste utilisable.',
  },
  verify: {
    title: 'Authentification à deux facteurs',
    leads: {
      CODE: 'Saisissez le code de votre application d’authentification.',
      RECOVERY_CODE: 'Saisissez l’un de vos codes de récupération.',
      RECOVERY_PASS: 'Saisissez le laissez-passer que l’assistance vous a donné.',
    },
    labels: { RECOVERY_CODE: 'Code de récupération', RECOVERY_PASS: 'Laissez-passer' },
    recoveryHint: 'Téléphone perdu\u00a0? Saisissez plutôt un code de récupération.',
    submit: 'Vérifier',
  },
  approve: {
    title: 'Approuver',
    lead: 'Vérifiez chaque ligne. N’approuvez que si vous êtes à l’origine de cette demande.',
    submit: 'Approuver',
  },
  enroll: {
    titles: {
      first: 'Configurer l’authentification à deux facteurs',
      rescue: 'Configurer un nouvel authentificateur',
      add: 'Ajouter un authentificateur',
      replace: 'Remplacer votre authentificateur',
    },
    leads: {
      first: 'Protégez votre compte avec les codes d’une application d’authentification.',
      rescue:
        'Votre laissez-passer a été accepté. Configurez une application d’authentification pour terminer la connexion.',
      add: 'Vos authentificateurs actuels continueront de fonctionner.',
      replace:
        'Vos authentificateurs et codes de récupération actuels cesseront de fonctionner dès que le nouveau sera confirmé. Vous recevrez alors de nouveaux codes.',
    },
    scan: 'Scannez ceci avec votre application',
    scanAgain:
      'Ce code QR est nouveau. Si vous en avez scanné un autre, supprimez son entrée dans votre application et scannez à nouveau.',
    wrong: 'Ce code est incorrect. Saisissez celui de l’entrée que vous avez ajoutée avec ce code QR.',
    locked: (when) =>
      `Trop de codes incorrects ont mis fin à cette configuration. Supprimez son entrée dans votre application. Vous aurez un nouveau code QR ${when}.`,
    qrCode: 'Code QR',
    typeInstead: 'Impossible de scanner\u00a0? Saisissez cette clé dans l’application\u00a0:',
    openApp: 'Ouvrir l’application sur cet appareil',
    enterCode: 'Saisissez le code affiché par l’application',
    name: 'Nom (facultatif)',
    nameExample: 'Téléphone professionnel',
    submit: 'Vérifier',
  },
  passkey: {
    use: 'Utiliser une clé d’accès',
    create: 'Créer une clé d’accès',
    or: 'ou',
    lead: 'Utilisez votre clé d’accès pour continuer.',
    otherWay: 'Vous pouvez aussi utiliser un code ci-dessous.',
    lost: 'Si vous l’avez perdue, contactez l’assistance.',
    demanded:
      'Tant que vous avez une clé d’accès, ce site la demande et n’accepte aucun code. Gardez-en une seconde au cas où vous en perdriez une.',
    codesLead:
      'Ces codes ne servent que là où ce site n’exige pas votre clé d’accès. Si vous la perdez, contactez l’assistance.',
    stillWorks: 'Votre clé d’accès reste utilisable.',
    onlyPasskey: 'Un code ne fonctionne pas ici. Utilisez votre clé d’accès.',
    heading: 'Clés d’accès',
    about:
      'Une clé d’accès utilise votre empreinte, votre visage, le verrouillage de l’écran ou une clé de sécurité, et aucun faux site ne peut la voler.',
    unnamed: 'Clé d’accès',
    synced: 'Synchronisée',
    stranded: 'Ne fonctionne pas à cette adresse',
    removeLead:
      'Elle ne fonctionnera plus, et les navigateurs mémorisés redemanderont une vérification. Supprimez-la aussi de votre appareil.',
    turnOffLead:
      'Vos clés d’accès, vos authentificateurs et vos codes de récupération seront supprimés et ne protégeront plus votre compte.',
    replaceTitle: 'Remplacer votre second facteur',
    leads: {
      first: 'Protégez votre compte avec une seconde étape après le mot de passe.',
      rescue:
        'Votre laissez-passer a été accepté. Configurez un nouveau second facteur pour terminer la connexion.',
      replace:
        'Vos clés d’accès, authentificateurs et codes de récupération actuels cesseront de fonctionner dès que le nouveau facteur sera prêt. Vous recevrez alors de nouveaux codes.',
    },
    problems: {
      notUsed:
        'Aucune clé d’accès n’a été utilisée. Réessayez. Si la vôtre se trouve sur un autre appareil, choisissez votre téléphone ou votre clé de sécurité dans la fenêtre du navigateur, ou connectez-vous sur cet appareil.',
      notCreated:
        'Aucune clé d’accès n’a été créée. Réessayez. Dans la fenêtre du navigateur, vous pouvez aussi choisir un téléphone ou une clé de sécurité.',
      unsupported:
        'Ce navigateur ou cet appareil ne prend pas en charge les clés d’accès. Ouvrez le site dans un navigateur à jour ou sur un autre appareil.',
      noScripts: 'Les clés d’accès nécessitent JavaScript. Activez-le, puis rechargez la page.',
      outdated: 'Cette page n’était plus à jour, et rien ne s’est passé. Veuillez réessayer.',
      unknown: 'Cette clé d’accès n’appartient pas à ce compte ou a été supprimée. Essayez-en une autre.',
      wrongAddress:
        'Les clés d’accès ne fonctionnent pas à cette adresse, qui a peut-être changé. Signalez-le à l’assistance.',
      notVerified:
        'Cette étape exige une clé d’accès qui demande votre empreinte, votre visage ou un code PIN. Configurez l’un d’eux sur votre appareil, puis réessayez.',
      duplicate:
        'Cet appareil a déjà une clé d’accès pour votre compte. Pour en ajouter une autre, choisissez un autre appareil ou une clé de sécurité.',
      refused: 'Cette clé d’accès n’a pas fonctionné. Réessayez, ou essayez-en une autre.',
    },
  },
  recovery: {
    title: 'Enregistrez vos codes de récupération',
    lead: 'Si vous perdez votre téléphone ou votre clé d’accès, chacun de ces codes vous permet de vous connecter une fois.',
    warning: 'Conservez-les en lieu sûr. Vous ne pourrez plus les afficher par la suite.',
    download: 'Télécharger',
    print: 'Imprimer',
    left: (count) =>
      count === 0
        ? 'Il ne vous reste aucun code de récupération.'
        : `Il vous reste ${count} ${count === 1 ? 'code' : 'codes'} de récupération.`,
    earlierSets: {
      unsaved:
        'Vous avez quitté la page avant d’enregistrer vos codes de récupération. En voici de nouveaux, et les anciens ne fonctionnent plus.',
      usedUp: 'C’était votre dernier code de récupération. En voici de nouveaux.',
    },
    unsavedTitle: 'Avez-vous vos codes de récupération\u00a0?',
    unsaved: 'La page de vos codes de récupération a été quittée avant leur enregistrement.',
    haveThem: 'Je les ai enregistrés',
    fewTitle: 'Code de récupération accepté',
    makeMore:
      'Créez-en de nouveaux dans vos paramètres de sécurité pour ne pas perdre l’accès à votre compte.',
  },
  manage: {
    title: 'Paramètres d’authentification à deux facteurs',
    done: 'Terminé',
    authenticators: 'Authentificateurs',
    unnamed: 'Application d’authentification',
    added: (when) => `Ajouté ${when}`,
    lastUsed: (when) => `Utilisé ${when}`,
    add: 'Ajouter un authentificateur',
    replace: 'Remplacer',
    replaceAll: 'Tout remplacer',
    rename: 'Renommer',
    renameTitle: (name) => `Renommer «\u00a0${name}\u00a0»`,
    save: 'Enregistrer',
    remove: 'Supprimer',
    removeTitle: (name) => `Supprimer «\u00a0${name}\u00a0»\u00a0?`,
    removeLead: 'Ses codes ne fonctionneront plus, et les navigateurs mémorisés redemanderont un code.',
    recoveryCodes: 'Codes de récupération',
    newCodes: 'Créer de nouveaux codes',
    newCodesTitle: 'Créer de nouveaux codes de récupération\u00a0?',
    newCodesLead: 'Vos codes de récupération actuels ne fonctionneront plus.',
    showCodes: 'Afficher à nouveau les nouveaux codes',
    browsers: 'Navigateurs mémorisés',
    noBrowsers: 'Aucun navigateur n’est mémorisé.',
    unknownBrowser: 'Navigateur inconnu',
    browserOn: (browser, system) => `${browser} sur ${system}`,
    forget: 'Oublier',
    forgetAll: 'Tout oublier',
    turnOffHeading: 'Désactiver l’authentification à deux facteurs',
    turnOff: 'Désactiver',
    turnOffTitle: 'Désactiver l’authentification à deux facteurs\u00a0?',
    turnOffLead:
      'Vos authentificateurs et vos codes de récupération seront supprimés et ne protégeront plus votre compte.',
    notices: {
      added: 'L’authentificateur a été ajouté.',
      replaced: 'Votre nouvel authentificateur est prêt. Les anciens ne fonctionnent plus.',
      notAdded:
        'Cette configuration a été annulée, et aucun authentificateur n’a été ajouté. Supprimez son entrée dans votre application.',
      renamed: 'L’authentificateur a été renommé.',
      removed: 'L’authentificateur a été supprimé.',
      passkeyAdded: 'La clé d’accès a été ajoutée.',
      passkeyRenamed: 'La clé d’accès a été renommée.',
      passkeyRemoved: 'La clé d’accès a été supprimée.',
      replacedByPasskey:
        'Votre nouvelle clé d’accès est prête. Les clés et les authentificateurs précédents ne fonctionnent plus.',
      newRecoveryCodes: 'Vous avez de nouveaux codes de récupération. Les anciens ne fonctionnent plus.',
      browsersForgotten: 'Les navigateurs oubliés redemanderont un code.',
    },
  },
  gate: {
    signIn: 'Se connecter',
    lead: 'Saisissez votre nom et votre code pour continuer.',
    leadTo: (host) => `Saisissez votre nom et votre code pour accéder à ${host}.`,
    name: 'Nom',
    codeHint: 'Celui de votre application, ou un code de récupération.',
    refused:
      'Ce nom et ce code n’ont pas fonctionné. Vérifiez le nom et essayez le code suivant\u00a0: chacun ne sert qu’une fois.',
    wait: (when) => `Trop d’essais. Réessayez ${when}.`,
    refusedRecoveryCode:
      'Ce nom et ce code de récupération n’ont pas fonctionné. Vérifiez-les, ou essayez un autre code de récupération\u00a0: chacun ne sert qu’une fois.',
    staleForm: 'Ce formulaire était périmé ou provenait d’un autre site. Saisissez un nouveau code.',
    noCookies:
      'La connexion nécessite des cookies. Autorisez-les pour ce site, puis saisissez un nouveau code.',
    notAccepted:
      'Votre session est ouverte ici, mais le site ne l’accepte pas. Si une nouvelle connexion ne change rien, prévenez le responsable du site.',
    broken: 'La connexion est impossible pour le moment. Réessayez dans un instant.',
    signedIn: 'Votre session est ouverte',
    signedOut: 'Aucune session n’est ouverte',
    signOut: 'Se déconnecter',
    signOutLead: 'Il vous faudra un nouveau code pour revenir.',
    signOutFailed: 'Cela n’a pas fonctionné, et votre session est toujours ouverte. Réessayez.',
  },
  leaving: 'Retour en cours…',
  goBack: 'Retour',
  endings: {
    expired: { title: 'Ce lien a expiré', lead: 'Retournez sur le site d’origine et recommencez.' },
    expiredWithCodes: {
      title: 'Ce lien a expiré',
      lead: 'Vos nouveaux codes de récupération sont valables, mais ne peuvent plus être affichés. Si vous ne les avez pas enregistrés, reconnectez-vous dans ce navigateur pour en obtenir d’autres.',
    },
    cancelled: {
      title: 'Cette étape a été annulée dans un autre onglet',
      lead: 'Votre code n’a pas été utilisé, et rien n’a été modifié. Revenez en arrière et recommencez.',
    },
    suspended: {
      title: 'Votre compte est suspendu',
      lead: 'Vous ne pouvez ni vous connecter ni rien approuver pour le moment. Contactez l’assistance pour retrouver votre accès.',
    },
    noMethod: {
      title: 'Vous ne pouvez pas confirmer ici',
      lead: 'Cette étape demande une méthode dont votre compte ne dispose pas. Contactez l’assistance.',
    },
    passkeyElsewhere: {
      title: 'Votre clé d’accès ne fonctionne pas ici',
      lead: 'Elle a été créée pour une autre adresse, et cette étape n’accepte rien d’autre dont vous disposez. Contactez l’assistance pour obtenir de l’aide.',
    },
    noPass: {
      title: 'Il vous faut un nouveau laissez-passer',
      lead: 'Votre compte n’a pas d’authentificateur, et tout laissez-passer précédent a pris fin. Contactez l’assistance pour en obtenir un.',
    },
    taken: {
      title: 'Ce lien est utilisé dans un autre navigateur',
      lead: 'Continuez dans cet autre navigateur. Si c’était celui-ci et que ses cookies ont été effacés, revenez en arrière et recommencez.',
    },
    finished: { title: 'Tout est prêt', lead: 'Cette étape est terminée. Vous pouvez fermer cette page.' },
    noCookies: {
      title: 'Cette page a besoin de cookies',
      lead: 'Autorisez les cookies pour ce site, puis réessayez.',
    },
    staleForm: {
      title: 'L’envoi n’a pas abouti',
      lead: 'Le formulaire était périmé ou provenait d’un autre site. Rien n’a été modifié.',
    },
    broken: {
      title: 'Une erreur s’est produite',
      lead: 'Le problème vient de chez nous. Veuillez réessayer dans un instant.',
    },
  },
};
