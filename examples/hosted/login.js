import { checkPassword, refuse, signIn } from './sessions.js';

export function addLogin(app, twoFactor) {
  app.post(['/login', '/signup'], checkPassword, (req, res) => {
    const { id, name, hasTwoFactor } = req.user;
    return twoFactor.start(req, res, { clientId: id, label: name, wasEnrolled: hasTwoFactor });
  });
  app.get('/login/return', async (req, res) => {
    const result = await twoFactor.finish(req, res);
    return result.valid ? signIn(req, res, result) : refuse(res, result);
  });
}
