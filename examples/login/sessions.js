// How far a browser has come, and what it may therefore do. Nothing here calls Tickgate.
import { promisify } from 'node:util';
import { parse } from 'cookie';
import { userNamed } from './users.js';

const MINUTE = 60_000;
const LIFETIMES = { password: 10 * MINUTE, signedIn: 8 * 60 * MINUTE };
const FRESH_CODE_LIFETIME = 5 * MINUTE;
const BROWSER_LIFETIME = 30 * 24 * 60 * MINUTE;

/** Each stage gets a new session id, so that whoever knew the earlier one gains nothing. */
async function enter(req, stage, { name, version }) {
  await promisify(req.session.regenerate).call(req.session);
  req.session.login = { stage, name, version, until: Date.now() + LIFETIMES[stage] };
}

const requireStage = (stage) => (req, res, next) => {
  const { login } = req.session;
  const user = login?.stage === stage && Date.now() < login.until && userNamed(login.name);
  if (!user || user.sessionVersion !== login.version) return res.redirect('/login');
  req.user = user;
  next();
};

/** Lets in a browser that has given the password and nothing more. Only the second factor's routes use it. */
export const afterPassword = requireStage('password');

export const signedIn = requireStage('signedIn');

export async function passwordAccepted(req, res, user) {
  await enter(req, 'password', { name: user.name, version: user.sessionVersion });
  res.redirect('/login/second-factor');
}

export async function signIn(req, res) {
  await enter(req, 'signedIn', req.session.login);
  res.redirect('/');
}

export async function signOut(req, res) {
  await promisify(req.session.destroy).call(req.session);
  res.redirect('/login');
}

/** The user's other sessions end: they began with the password alone, or with the phone that is gone. */
export async function phoneChanged(req, res, recoveryCodes) {
  req.user.hasTwoFactor = true;
  req.user.sessionVersion += 1;
  await enter(req, 'signedIn', { name: req.user.name, version: req.user.sessionVersion });
  // They wait in the session until the user has saved them, so that a reload does not lose them.
  req.session.recoveryCodes = recoveryCodes;
  res.redirect('/two-factor');
}

export function turnedOff(req, res) {
  req.user.hasTwoFactor = false;
  res.redirect('/two-factor');
}

export function allowNewPhone(req, res) {
  req.session.freshUntil = Date.now() + FRESH_CODE_LIFETIME;
  res.redirect('/two-factor/phone');
}

export const gaveFreshCode = (req) => Date.now() < (req.session.freshUntil ?? 0);

/** Redirects to the form, so that a reload does not send the wrong code again and use up a guess. */
export function askAgain(req, res, message) {
  req.session.message = message;
  res.redirect(req.route.path);
}

/** There is one cookie for each user, since people share browsers. */
const browserCookie = (req) => `browser-${req.user.id}`;

export const browserTokenOf = (req) => parse(req.get('cookie') ?? '')[browserCookie(req)];

export function rememberBrowser(req, res, token) {
  const options = { httpOnly: true, sameSite: 'lax', secure: req.secure, maxAge: BROWSER_LIFETIME };
  res.cookie(browserCookie(req), token, options);
}
