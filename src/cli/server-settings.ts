import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { checkEmail } from '../services/accounts.ts';
import { checkNewPassword } from '../services/passwords.ts';
import { LOG_LEVELS } from './logger.ts';
import { checkedBy, listOf, onOrOff, setting, type ValuesOf, wholeNumber } from './settings.ts';
import { STORAGE_SETTINGS } from './storage.ts';

const NAMED_RANGES = ['loopback', 'linklocal', 'uniquelocal'];

function isProxyRange(text: string): boolean {
  const [address = ''] = text.split('/');
  const spelledOut = ipaddr.IPv4.isValidFourPartDecimal(address) || ipaddr.IPv6.isValid(address);
  // A range of /0 would let every visitor choose an address.
  const inRange = text === address || (ipaddr.isValidCIDR(text) && !text.endsWith('/0'));
  return NAMED_RANGES.includes(text) || (spelledOut && inRange);
}

export const SERVER_SETTINGS = {
  port: setting('--port <number>', 'PORT', 'port to listen on', wholeNumber(0, 65_535).default(8080)),
  host: setting(
    '--host <address>',
    'TICKGATE_HOST',
    'address to listen on',
    z.string().trim().default('127.0.0.1'),
  ),
  ...STORAGE_SETTINGS,
  adminEmail: setting(
    '--admin-email <address>',
    'TICKGATE_ADMIN_EMAIL',
    'e-mail address of the first account, made on an empty database',
    checkedBy(checkEmail),
  ),
  adminPassword: setting(
    '--admin-password <password>',
    'TICKGATE_ADMIN_PASSWORD',
    'its password; without it one is generated and printed, with an API key',
    checkedBy((text) => checkNewPassword('password', text)),
  ),
  openSignup: setting(
    '--open-signup [boolean]',
    'TICKGATE_OPEN_SIGNUP',
    'let anyone create an account',
    onOrOff,
  ),
  trustProxy: setting(
    '--trust-proxy <addresses>',
    'TICKGATE_TRUST_PROXY',
    'proxies whose X-Forwarded-* headers count: addresses, ranges, or "loopback"',
    listOf(isProxyRange, `must list addresses, ranges like 10.0.0.0/8, or ${NAMED_RANGES.join(', ')}`),
  ),
  corsOrigins: setting(
    '--cors-origins <origins>',
    'TICKGATE_CORS_ORIGINS',
    'sites whose pages may call the API',
    listOf((text) => URL.parse(text)?.origin === text, 'must list origins like https://app.example.com'),
  ),
  logLevel: setting(
    '--log-level <level>',
    'TICKGATE_LOG_LEVEL',
    `${LOG_LEVELS.join(', ')}; debug logs every request`,
    z
      .string()
      .trim()
      .toLowerCase()
      .pipe(z.enum(LOG_LEVELS, `must be one of ${LOG_LEVELS.join(', ')}`))
      .default('info'),
  ),
};

export type ServerSettings = ValuesOf<typeof SERVER_SETTINGS>;
