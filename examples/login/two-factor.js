import * as pages from './pages.js';
import * as sessions from './sessions.js';

export function addTwoFactor(app, tickgate) {
  const { afterPassword, signedIn, gaveFreshCode, askAgain } = sessions;
  const user = (req) => ({ clientId: req.user.id, ipAddress: req.ip, userAgent: req.get('user-agent') });
  const attempt = (req) => ({ ...user(req), code: String(req.body.code).slice(0, 255) });
  const isOff = (client) => client === null || client.enrolled === false; // In doubt, it is on.
  const isOn = async ({ user }) => user.hasTwoFactor || !isOff(await tickgate.client({ clientId: user.id }));
  const mayEnroll = async (req, res, next) =>
    gaveFreshCode(req) || !(await isOn(req)) ? next() : res.redirect('/two-factor');

  app.get('/login/second-factor', afterPassword, async (req, res) => {
    const token = sessions.browserTokenOf(req);
    const isRemembered = token && (await tickgate.validateBrowser({ ...user(req), token })).valid;
    return isRemembered || !(await isOn(req)) ? sessions.signIn(req, res) : res.send(pages.code(req));
  });
  app.post('/login/second-factor', afterPassword, async (req, res) => {
    const answer = await tickgate.validateCode({ ...attempt(req), remember: req.body.remember === 'on' });
    if (answer.browserToken) sessions.rememberBrowser(req, res, answer.browserToken);
    return answer.valid ? sessions.signIn(req, res) : askAgain(req, res, answer.message);
  });
  app.get('/two-factor/phone', signedIn, mayEnroll, async (req, res) => {
    const input = { ...user(req), session: req.sessionID, label: req.user.name, replace: true };
    res.send(pages.scan(req, await tickgate.startEnrollment(input)));
  });
  app.post('/two-factor/phone', signedIn, mayEnroll, async (req, res) => {
    const answer = await tickgate.confirmEnrollment({ ...attempt(req), session: req.sessionID });
    if (!answer.valid) return askAgain(req, res, answer.message);
    await sessions.phoneChanged(req, res, answer.recoveryCodes);
  });
  app.get('/two-factor', signedIn, async (req, res) => res.send(pages.settings(req, await isOn(req))));
  app.post('/two-factor', signedIn, async (req, res) => {
    const { valid, message } = await tickgate.validateCode(attempt(req));
    if (!valid) return askAgain(req, res, message);
    if (req.body.change !== 'off') return sessions.allowNewPhone(req, res);
    await tickgate.removeClient(user(req));
    sessions.turnedOff(req, res);
  });
}
