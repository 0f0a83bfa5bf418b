import * as pages from './pages.js';
import { refuse, signedIn, signIn } from './sessions.js';

export function addSettings(app, twoFactor) {
  app.get('/settings', signedIn, (_req, res) => res.send(pages.settings()));

  app.post('/settings/two-factor', signedIn, (req, res) => {
    const { id, name, hasTwoFactor } = req.user;
    const user = { clientId: id, label: name, wasEnrolled: hasTwoFactor };
    return twoFactor.manage(req, res, { ...user, returnUrl: '/settings/return' });
  });
  app.get('/settings/return', signedIn, async (req, res) => {
    const result = await twoFactor.finish(req, res, { journey: 'manage', clientId: req.user.id });
    return result.valid ? signIn(req, res, result) : refuse(res, result);
  });
}
