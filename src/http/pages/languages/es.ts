// Translated by a language model.
import type { Words } from './en.ts';

export const es: Words = {
  cancel: 'Cancelar',
  continue: 'Continuar',
  tryAgain: 'Reintentar',
  contactSupport: 'Contactar con el soporte',
  copy: 'Copiar',
  copied: 'Copiado',
  code: {
    label: 'Código',
    remember: (days) => `Recordar este navegador durante ${days} ${days === 1 ? 'día' : 'días'}`,
    mistakes: {
      wrongCode: 'Ese código no es correcto. Revisa tu aplicación e inténtalo de nuevo.',
      malformedCode: 'Eso no parece un código. Comprueba que no falten ni sobren caracteres.',
      spentCode: 'Ese código ya se ha usado. Espera al siguiente en tu aplicación.',
      spentTokenCode: 'Ese código ya se ha usado. Genera uno nuevo con tu autenticador.',
      wrongRecoveryCode:
        'Ese código de recuperación no es correcto. Comprueba que esté bien escrito y que sea de tu última lista.',
      malformedRecoveryCode:
        'Ese código de recuperación no está completo. Comprueba que no falten, sobren ni estén mal escritos algunos caracteres.',
      spentRecoveryCode:
        'Ese código de recuperación ya se ha usado. Cada uno sirve una sola vez, así que prueba con otro.',
      unwantedRecoveryCode:
        'Aquí no sirve un código de recuperación, y el tuyo no se ha gastado. Introduce el código de tu aplicación.',
      wrongPass: 'Ese pase de recuperación no es correcto. Compruébalo con el soporte o pide uno nuevo.',
      malformedPass:
        'Un pase de recuperación tiene cuatro grupos de cuatro letras y cifras. Los códigos de tu antiguo teléfono ya no sirven.',
      spentPass:
        'Ese pase de recuperación ya se ha usado o se está usando en otro navegador. Si no has sido tú, avisa al soporte de inmediato.',
    },
    beforeWait: (count) =>
      `${count === 1 ? 'Te queda 1 intento' : `Te quedan ${count} intentos`} antes de tener que esperar.`,
    beforeLock: (count) =>
      `${count === 1 ? 'Te queda 1 intento' : `Te quedan ${count} intentos`} antes de que se bloqueen los códigos de tu aplicación.`,
    waitIsOver: 'Ya puedes volver a intentarlo.',
    wait: (when) => `Demasiados códigos incorrectos. Inténtalo de nuevo ${when}.`,
    locked:
      'Los códigos de tu aplicación están bloqueados por demasiados intentos fallidos. Contacta con el soporte para desbloquearlos.',
    recoveryStillWorks: 'Aún puedes usar un código de recuperación.',
  },
  verify: {
    title: 'Autenticación en dos pasos',
    leads: {
      CODE: 'Introduce el código de tu aplicación de autenticación.',
      RECOVERY_CODE: 'Introduce uno de tus códigos de recuperación.',
      RECOVERY_PASS: 'Introduce el pase de recuperación que te ha dado el soporte.',
    },
    labels: { RECOVERY_CODE: 'Código de recuperación', RECOVERY_PASS: 'Pase de recuperación' },
    recoveryHint: '¿Has perdido el teléfono? Introduce un código de recuperación.',
    submit: 'Verificar',
  },
  approve: {
    title: 'Aprobar',
    lead: 'Revisa cada línea. Aprueba solo si lo has solicitado tú.',
    submit: 'Aprobar',
  },
  enroll: {
    titles: {
      first: 'Configura la autenticación en dos pasos',
      rescue: 'Configura un nuevo autenticador',
      add: 'Añade un autenticador',
      replace: 'Sustituye tu autenticador',
    },
    leads: {
      first: 'Protege tu cuenta con los códigos de una aplicación de autenticación.',
      rescue:
        'Se ha aceptado tu pase de recuperación. Configura una aplicación de autenticación para terminar de iniciar sesión.',
      add: 'Los autenticadores que ya tienes seguirán funcionando.',
      replace:
        'Tus autenticadores y códigos de recuperación actuales dejarán de funcionar cuando confirmes el nuevo. Después recibirás códigos nuevos.',
    },
    scan: 'Escanea esto con tu aplicación',
    scanAgain:
      'Este código QR es nuevo. Si escaneaste uno anterior, elimina esa entrada en tu aplicación y vuelve a escanear.',
    wrong: 'Ese código no es correcto. Introduce el de la entrada que añadiste con este código QR.',
    locked: (when) =>
      `Esta configuración ha terminado por demasiados códigos incorrectos. Elimina su entrada en tu aplicación. Tendrás un código QR nuevo ${when}.`,
    qrCode: 'Código QR',
    typeInstead: '¿No puedes escanearlo? Introduce esta clave en la aplicación:',
    openApp: 'Abrir la aplicación en este dispositivo',
    enterCode: 'Introduce el código que muestra la aplicación',
    name: 'Nombre (opcional)',
    nameExample: 'Teléfono del trabajo',
    submit: 'Verificar',
  },
  passkey: {
    use: 'Usar una llave de acceso',
    create: 'Crear una llave de acceso',
    or: 'o',
    lead: 'Usa tu llave de acceso para continuar.',
    otherWay: 'También puedes usar un código más abajo.',
    lost: 'Si la has perdido, contacta con el soporte.',
    demanded:
      'Mientras tengas una llave de acceso, este sitio la pide y no acepta códigos. Ten una segunda por si pierdes una.',
    codesLead:
      'Estos códigos solo sirven donde este sitio no exige tu llave de acceso. Si la pierdes, contacta con el soporte.',
    stillWorks: 'Tu llave de acceso sigue funcionando.',
    onlyPasskey: 'Aquí no sirve un código. Usa tu llave de acceso.',
    heading: 'Llaves de acceso',
    about:
      'Una llave de acceso usa tu huella, tu cara, el bloqueo de pantalla o una llave de seguridad, y ningún sitio falso puede robarla.',
    unnamed: 'Llave de acceso',
    synced: 'Sincronizada',
    stranded: 'No funciona en esta dirección',
    removeLead:
      'Dejará de funcionar, y los navegadores recordados volverán a preguntar. Bórrala también de tu dispositivo.',
    turnOffLead:
      'Tus llaves de acceso, autenticadores y códigos de recuperación se eliminarán y dejarán de proteger tu cuenta.',
    replaceTitle: 'Sustituye tu segundo factor',
    leads: {
      first: 'Protege tu cuenta con un segundo paso después de la contraseña.',
      rescue:
        'Se ha aceptado tu pase de recuperación. Configura un nuevo segundo paso para terminar de iniciar sesión.',
      replace:
        'Tus llaves de acceso, autenticadores y códigos de recuperación actuales dejarán de funcionar cuando el nuevo factor esté listo. Después recibirás códigos nuevos.',
    },
    problems: {
      notUsed:
        'No se ha usado ninguna llave de acceso. Inténtalo de nuevo. Si la tuya está en otro dispositivo, elige tu teléfono o tu llave de seguridad en el diálogo del navegador, o inicia sesión en ese dispositivo.',
      notCreated:
        'No se ha creado ninguna llave de acceso. Inténtalo de nuevo. En el diálogo del navegador también puedes elegir un teléfono o una llave de seguridad.',
      unsupported:
        'Este navegador o dispositivo no admite llaves de acceso. Abre el sitio en un navegador actualizado o en otro dispositivo.',
      noScripts: 'Las llaves de acceso necesitan JavaScript. Actívalo y vuelve a cargar la página.',
      outdated: 'Esta página había caducado, así que no ha pasado nada. Inténtalo de nuevo.',
      unknown: 'Esa llave de acceso no pertenece a esta cuenta o se ha eliminado. Prueba con otra.',
      wrongAddress:
        'Las llaves de acceso no funcionan en esta dirección, que puede haber cambiado. Avisa al soporte.',
      notVerified:
        'Este paso necesita una llave de acceso que pida tu huella, tu cara o un PIN. Configura uno de ellos en tu dispositivo e inténtalo de nuevo.',
      duplicate:
        'Este dispositivo ya tiene una llave de acceso para tu cuenta. Para añadir otra, elige otro dispositivo o una llave de seguridad.',
      refused: 'Esa llave de acceso no ha funcionado. Inténtalo de nuevo o prueba con otra.',
    },
  },
  recovery: {
    title: 'Guarda tus códigos de recuperación',
    lead: 'Si pierdes el teléfono o la llave de acceso, cada uno de estos códigos te permite entrar una vez.',
    warning: 'Guárdalos en un lugar seguro. No podrás verlos más adelante.',
    download: 'Descargar',
    print: 'Imprimir',
    left: (count) =>
      count === 1
        ? 'Te queda 1 código de recuperación.'
        : `${count === 0 ? 'No te quedan' : `Te quedan ${count}`} códigos de recuperación.`,
    earlierSets: {
      unsaved:
        'Saliste antes de guardar tus códigos de recuperación, así que estos son nuevos. Los anteriores ya no funcionan.',
      usedUp: 'Ese era tu último código de recuperación, así que aquí tienes otros nuevos.',
    },
    unsavedTitle: '¿Tienes tus códigos de recuperación?',
    unsaved: 'La página con tus códigos de recuperación se cerró antes de guardarlos.',
    haveThem: 'Ya los he guardado',
    fewTitle: 'Código de recuperación aceptado',
    makeMore: 'Crea otros nuevos en tus ajustes de seguridad para no perder el acceso.',
  },
  manage: {
    title: 'Ajustes de la autenticación en dos pasos',
    done: 'Listo',
    authenticators: 'Autenticadores',
    unnamed: 'Aplicación de autenticación',
    added: (when) => `Añadido ${when}`,
    lastUsed: (when) => `Usado ${when}`,
    add: 'Añadir autenticador',
    replace: 'Sustituir',
    replaceAll: 'Sustituir todos',
    rename: 'Renombrar',
    renameTitle: (name) => `Renombrar «${name}»`,
    save: 'Guardar',
    remove: 'Eliminar',
    removeTitle: (name) => `¿Eliminar «${name}»?`,
    removeLead: 'Sus códigos dejarán de funcionar, y los navegadores recordados volverán a pedir un código.',
    recoveryCodes: 'Códigos de recuperación',
    newCodes: 'Crear códigos nuevos',
    newCodesTitle: '¿Crear códigos de recuperación nuevos?',
    newCodesLead: 'Tus códigos de recuperación actuales dejarán de funcionar.',
    showCodes: 'Volver a mostrar los códigos nuevos',
    browsers: 'Navegadores recordados',
    noBrowsers: 'No hay ningún navegador recordado.',
    unknownBrowser: 'Navegador desconocido',
    browserOn: (browser, system) => `${browser} en ${system}`,
    forget: 'Olvidar',
    forgetAll: 'Olvidar todos',
    turnOffHeading: 'Desactivar la autenticación en dos pasos',
    turnOff: 'Desactivar',
    turnOffTitle: '¿Desactivar la autenticación en dos pasos?',
    turnOffLead:
      'Tus autenticadores y códigos de recuperación se eliminarán y dejarán de proteger tu cuenta.',
    notices: {
      added: 'Se ha añadido el autenticador.',
      replaced: 'Tu nuevo autenticador está listo. Los anteriores ya no funcionan.',
      notAdded:
        'Esa configuración se canceló, y no se ha añadido ningún autenticador. Elimina su entrada en tu aplicación.',
      renamed: 'Se ha cambiado el nombre del autenticador.',
      removed: 'Se ha eliminado el autenticador.',
      passkeyAdded: 'Se ha añadido la llave de acceso.',
      passkeyRenamed: 'Se ha cambiado el nombre de la llave de acceso.',
      passkeyRemoved: 'Se ha eliminado la llave de acceso.',
      replacedByPasskey:
        'Tu nueva llave de acceso está lista. Las llaves y los autenticadores anteriores ya no funcionan.',
      newRecoveryCodes: 'Tienes códigos de recuperación nuevos. Los anteriores ya no funcionan.',
      browsersForgotten: 'Los navegadores olvidados volverán a pedir un código.',
    },
  },
  gate: {
    signIn: 'Iniciar sesión',
    lead: 'Introduce tu nombre y tu código para continuar.',
    leadTo: (host) => `Introduce tu nombre y tu código para acceder a ${host}.`,
    name: 'Nombre',
    codeHint: 'El de tu aplicación, o un código de recuperación.',
    refused:
      'Ese nombre y ese código no han funcionado. Revisa el nombre y prueba con el siguiente código: cada uno sirve una sola vez.',
    wait: (when) => `Demasiados intentos. Inténtalo de nuevo ${when}.`,
    refusedRecoveryCode:
      'Ese nombre y ese código de recuperación no han funcionado. Revisa ambos o prueba con otro código de recuperación: cada uno sirve una sola vez.',
    staleForm: 'El formulario había caducado o venía de otro sitio. Introduce un código nuevo.',
    noCookies:
      'Para iniciar sesión hacen falta cookies. Permítelas en este sitio e introduce un código nuevo.',
    notAccepted:
      'Has iniciado sesión aquí, pero el sitio no la acepta. Si volver a iniciarla no ayuda, avisa a quien administra el sitio.',
    broken: 'Ahora mismo no se puede iniciar sesión. Inténtalo de nuevo en un momento.',
    signedIn: 'Has iniciado sesión',
    signedOut: 'No has iniciado sesión',
    signOut: 'Cerrar sesión',
    signOutLead: 'Necesitarás un código nuevo para volver.',
    signOutFailed: 'No ha funcionado y tu sesión sigue abierta. Inténtalo de nuevo.',
  },
  leaving: 'Volviendo…',
  goBack: 'Volver',
  endings: {
    expired: { title: 'Este enlace ha caducado', lead: 'Vuelve al sitio del que venías y empieza de nuevo.' },
    expiredWithCodes: {
      title: 'Este enlace ha caducado',
      lead: 'Tus nuevos códigos de recuperación son válidos, pero ya no se pueden mostrar. Si no los has guardado, vuelve a iniciar sesión en este navegador para recibir otros.',
    },
    cancelled: {
      title: 'Esto se canceló en otra pestaña',
      lead: 'Tu código no se ha usado, y no se ha cambiado nada. Vuelve atrás y empieza de nuevo.',
    },
    suspended: {
      title: 'Tu cuenta está suspendida',
      lead: 'Por ahora no puedes iniciar sesión ni aprobar nada. Contacta con el soporte para recuperar el acceso.',
    },
    noMethod: {
      title: 'No puedes confirmarlo aquí',
      lead: 'Este paso requiere un método que tu cuenta no tiene. Contacta con el soporte.',
    },
    passkeyElsewhere: {
      title: 'Tu llave de acceso no funciona aquí',
      lead: 'Se creó para otra dirección, y este paso no acepta nada más de lo que tienes. Contacta con el soporte para obtener ayuda.',
    },
    noPass: {
      title: 'Necesitas un nuevo pase de recuperación',
      lead: 'Tu cuenta no tiene autenticador, y cualquier pase anterior ha dejado de valer. Contacta con el soporte para obtener uno.',
    },
    taken: {
      title: 'Este enlace se está usando en otro navegador',
      lead: 'Continúa en ese navegador. Si era este y se han borrado sus cookies, vuelve atrás y empieza de nuevo.',
    },
    finished: { title: 'Todo listo', lead: 'Este paso se ha completado. Puedes cerrar esta página.' },
    noCookies: {
      title: 'Esta página necesita cookies',
      lead: 'Permite las cookies de este sitio e inténtalo de nuevo.',
    },
    staleForm: {
      title: 'No se ha podido enviar',
      lead: 'El formulario había caducado o venía de otro sitio. No se ha cambiado nada.',
    },
    broken: {
      title: 'Algo ha salido mal',
      lead: 'El problema es nuestro. Inténtalo de nuevo en un momento.',
    },
  },
};
