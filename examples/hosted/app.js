import express from 'express';
import session from 'express-session';
import helmet from 'helmet';
import { createTwoFactor } from 'tickgate-sdk/two-factor';
import { STYLE } from '../login/pages.js';
import { addAccount } from './account.js';
import { addLogin } from './login.js';
import * as pages from './pages.js';
import { addPayouts, payoutsOf } from './payouts.js';
import { signedIn } from './sessions.js';
import { addSettings } from './settings.js';

/** SameSite keeps cookies from other sites' forms. This also refuses those of a neighboring subdomain. */
function protect(req, res, next) {
  res.set('Cache-Control', 'no-store');
  const isForeign = (req.get('sec-fetch-site') ?? 'same-origin') !== 'same-origin';
  return req.method === 'POST' && isForeign ? res.sendStatus(403) : next();
}

/** Express sends every error here, so a Tickgate that refuses or cannot be reached signs nobody in. */
function showFailure(error, _req, res, _next) {
  console.error(error.message);
  res.status(error.expose ? error.status : 503).send(pages.refusal('Please try again in a moment.'));
}

export function createApp({ tickgate, secret, homeUrl }) {
  const returnUrl = `${homeUrl}/login/return`;
  const twoFactor = createTwoFactor({ tickgate, secret, returnUrl, whenNotEnrolled: 'ENROLL' }).express;
  // Lax, because a Strict cookie stays away when the browser returns from another site.
  const cookie = { sameSite: 'lax', secure: 'auto', maxAge: 8 * 3_600_000 };

  const app = express();
  app.use(helmet(), protect, express.urlencoded());
  app.use(session({ secret, cookie, resave: false, saveUninitialized: false }));
  app.get('/style.css', (_req, res) => res.type('css').send(STYLE));
  app.get(['/login', '/signup'], (req, res) => res.send(pages.password(req.path)));
  app.get('/', signedIn, (req, res) => res.send(pages.home(req.user, payoutsOf(req.user))));
  addLogin(app, twoFactor);
  addPayouts(app, twoFactor);
  addSettings(app, twoFactor);
  addAccount(app, twoFactor);
  return app.use(showFailure);
}
