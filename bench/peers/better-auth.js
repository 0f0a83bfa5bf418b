// better-auth with its two-factor plugin, on plain node:http, as its documentation sets it up.
import { createServer } from 'node:http';
import { betterAuth } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import { toNodeHandler } from 'better-auth/node';
import { twoFactor } from 'better-auth/plugins';
import pg from 'pg';

const url = `http://127.0.0.1:${process.env.PORT}`;
const options = {
  baseURL: url,
  secret: process.env.TICKGATE_MASTER_KEY,
  database: new pg.Pool({ connectionString: process.env.DATABASE_URL }),
  // Only the set-up uses passwords, and hashing them would make it take minutes.
  emailAndPassword: {
    enabled: true,
    password: { hash: async (text) => text, verify: async ({ hash, password }) => hash === password },
  },
  plugins: [twoFactor()],
  rateLimit: { enabled: false },
  telemetry: { enabled: false },
  logger: { level: 'error' },
};
await (await getMigrations(options)).runMigrations();
createServer(toNodeHandler(betterAuth(options))).listen(process.env.PORT, '127.0.0.1', () =>
  console.log(url),
);
