// Tickgate's own HTTP and GraphQL stack, where validateCode does nothing and the key is not looked up again.
import { startServer } from '../../dist/cli/server.js';
import { SERVER_SETTINGS } from '../../dist/cli/server-settings.js';
import { readSettings } from '../../dist/cli/settings.js';
import { schema } from '../../dist/resolvers/schema.js';

schema.getMutationType().getFields().validateCode.resolve = async () => ({ valid: true, outcome: 'VALID' });

const { PORT: port, DATABASE_URL: databaseUrl, TICKGATE_MASTER_KEY: masterKey } = process.env;
const { core, url } = await startServer(
  readSettings(SERVER_SETTINGS, { port, databaseUrl, masterKey, logLevel: 'error' }),
);
const findKey = core.credentials.apiKey;
let found;
core.credentials.apiKey = (keyHash) => (found ??= findKey(keyHash));
console.log(url);
