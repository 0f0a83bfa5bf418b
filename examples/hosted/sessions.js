// Passwords and sessions. Nothing here calls Tickgate.
import { promisify } from 'node:util';
import { createUser, userWithId, userWithPassword } from '../login/users.js';
import * as pages from './pages.js';

/** It starts no session. */
export async function checkPassword(req, res, next) {
  const form = req.body ?? {};
  const { user, problem } =
    req.path === '/signup' ? await createUser(form) : { user: await userWithPassword(form) };
  if (!user) return res.send(pages.password(req.path, problem ?? 'The name or the password is wrong.'));
  req.user = user;
  next();
}

/** With a new id, so that whoever knew the earlier one gains nothing. */
export async function startSession(req, user) {
  await promisify(req.session.regenerate).call(req.session);
  req.session.login = { userId: user.id, version: user.sessionVersion };
}

export function endAllSessions(user) {
  user.sessionVersion += 1;
}

/** Whoever had the old phone may have a session too. A refusal can also tell of a change. */
function noteNewFactors({ factorsChangedFor }) {
  const user = userWithId(factorsChangedFor);
  if (!user) return;
  user.hasTwoFactor = true;
  endAllSessions(user);
}

export async function signIn(req, res, result) {
  noteNewFactors(result);
  const user = userWithId(result.clientId);
  user.hasTwoFactor = result.enrolled;
  await startSession(req, user);
  res.redirect('/');
}

export function signedIn(req, res, next) {
  const { userId, version } = req.session.login ?? {};
  req.user = userWithId(userId);
  return req.user && req.user.sessionVersion === version ? next() : res.redirect('/login');
}

export function refuse(res, { message, error, ...result }) {
  noteNewFactors(result);
  if (error) console.error(error.message);
  res.status(error ? 503 : 403).send(pages.refusal(message));
}
