// Stands in for your table of users.
import { randomBytes, randomUUID, scrypt, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';

const users = new Map();

const hashOf = (password, salt) => promisify(scrypt)(String(password), salt, 32);

/** An unknown name takes as long to refuse as a wrong password. */
const NOBODY = { salt: randomBytes(16), hash: randomBytes(32) };

export const userNamed = (name) => users.get(name);

export const userWithId = (id) => [...users.values()].find((user) => user.id === id);

/** Resolves to what is wrong with it, if anything. */
export async function setPassword(user, password) {
  if (typeof password !== 'string' || password.length < 8) return 'A password has at least 8 characters.';
  const salt = randomBytes(16);
  Object.assign(user, { salt, hash: await hashOf(password, salt) });
}

export async function createUser({ name, password }) {
  // The name is the label in the authenticator app, where a colon has a meaning of its own.
  if (typeof name !== 'string' || !/^[^\s:\p{C}]{1,64}$/u.test(name)) {
    return { problem: 'A name has up to 64 characters, and no space or colon.' };
  }
  const user = { id: randomUUID(), name, sessionVersion: 0, hasTwoFactor: false };
  const problem = await setPassword(user, password);
  if (problem) return { problem };
  if (users.has(name)) return { problem: 'That name is taken.' };
  users.set(name, user);
  return { user };
}

export async function userWithPassword({ name, password }) {
  const user = users.get(name);
  const { salt, hash } = user ?? NOBODY;
  return timingSafeEqual(await hashOf(password, salt), hash) ? user : undefined;
}
