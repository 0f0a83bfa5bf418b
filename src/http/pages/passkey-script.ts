/**
 * Runs a ceremony on a click, and posts the result or the name of the error. It reads the credential field by
 * field, since password managers break `toJSON`.
 *
 * It starts no ceremony that the server would refuse for its age, or because another tab has made a passkey: the
 * device would overwrite that one with one that nobody accepts.
 */
export const PASSKEY_SCRIPT = `
const starter = document.getElementById('passkey');
const hasPasskeys = Boolean(window.PublicKeyCredential && navigator.credentials);
if (starter) (hasPasskeys ? starter : document.getElementById('no-passkeys')).hidden = false;
if (starter && hasPasskeys) {
  const { form } = starter;
  const options = JSON.parse(starter.dataset.options);
  const tabs = new BroadcastChannel('tickgate passkeys');
  let endsAt = Date.now() + options.timeout;
  tabs.onmessage = () => (endsAt = 0);
  const toBytes = (text) => Uint8Array.from(atob(text.replace(/-/g, '+').replace(/_/g, '/')), (sign) => sign.charCodeAt(0));
  const toText = (bytes) =>
    bytes && btoa(String.fromCharCode(...new Uint8Array(bytes))).replace(/[+]/g, '-').replace(/[/]/g, '_').replace(/=/g, '');
  const withId = (item) => ({ ...item, id: toBytes(item.id) });

  const ceremony = async () => {
    const timeout = endsAt - Date.now();
    if (timeout < 60000) return { error: 'TimeoutError' };
    const { user, excludeCredentials, allowCredentials } = options;
    const shared = { ...options, timeout, challenge: toBytes(options.challenge) };
    const { rawId, type, response } = await (user
      ? navigator.credentials.create({ publicKey: { ...shared, user: withId(user), excludeCredentials: excludeCredentials.map(withId) } })
      : navigator.credentials.get({ publicKey: { ...shared, allowCredentials: allowCredentials.map(withId) } }));
    if (user) tabs.postMessage('created');
    const signed = user ? ['attestationObject'] : ['authenticatorData', 'signature', 'userHandle'];
    const fields = Object.fromEntries(['clientDataJSON', ...signed].map((name) => [name, toText(response[name])]));
    let transports;
    try {
      transports = response.getTransports();
    } catch {}
    return { id: toText(rawId), rawId: toText(rawId), type, response: { ...fields, transports } };
  };

  starter.addEventListener('click', async () => {
    starter.disabled = true;
    const answer = await ceremony().catch((error) => ({ error: String(error?.name) }));
    form.elements.response.value = JSON.stringify(answer);
    if (!form.elements.remember && document.querySelector('[name=remember]:checked'))
      form.append(Object.assign(document.createElement('input'), { type: 'hidden', name: 'remember', value: 'on' }));
    form.submit();
  });
  addEventListener('pageshow', ({ persisted }) => persisted && location.reload());
}
`;
