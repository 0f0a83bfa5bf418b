import { afterPassword, signedIn, signIn } from '../login/sessions.js';

export function addTwoFactor(app, tickgate, { login, manage }) {
  const sendAway = (how) => async (req, res) => {
    const challenge = await tickgate.createChallenge({ clientId: req.user.id, label: req.user.name, ...how });
    req.session.challengeId = challenge.id;
    res.redirect(challenge.url);
  };
  app.get('/login/second-factor', afterPassword, sendAway({ ...login, whenNotEnrolled: 'ENROLL' }));
  app.get('/login/return', afterPassword, async (req, res) => {
    const input = { id: req.session.challengeId, proof: String(req.query.proof), clientId: req.user.id };
    return (await tickgate.redeemChallenge(input)).valid ? signIn(req, res) : res.redirect('/login');
  });
  app.get('/two-factor', signedIn, sendAway({ ...manage, kind: 'MANAGE', allowTurningOff: false }));
}
