import { promisify } from 'node:util';
import { setPassword, userWithPassword } from '../login/users.js';
import * as pages from './pages.js';
import { endAllSessions, signedIn, startSession } from './sessions.js';

export function addAccount(app, twoFactor) {
  app.post('/settings/password', signedIn, async (req, res) => {
    const { user, body } = req;
    const isOwner = await userWithPassword({ name: user.name, password: body?.password });
    const problem = isOwner ? await setPassword(user, body.newPassword) : 'The password is wrong.';
    if (problem) return res.send(pages.settings(problem));
    endAllSessions(user);
    await twoFactor.passwordChanged({ clientId: user.id });
    await startSession(req, user);
    res.redirect('/');
  });

  app.post('/logout', async (req, res) => {
    await twoFactor.signOut(req, res);
    await promisify(req.session.destroy).call(req.session);
    res.redirect('/login');
  });
}
