import { beforeAll, expect, test } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { buildRelease, RELEASE } from '../releases/build.ts';
import { startOnRelease } from '../releases/upgrade.ts';
import { RFC_SECRET as S } from '../support/codes.ts';
import { FILES, RFC_HEX } from '../support/import-files.ts';
import { useTestServer } from '../support/server.ts';

beforeAll(() => buildRelease(), 300_000);

const server = useTestServer();

/** Files that the release read correctly, with names that a wider recognition could mistake. */
const TABLES = [
  `username,email,user_id,secret\na1,a@example.com,7,${S}`,
  `id,user_email,secret\na2,a@example.com,${S}`,
  `name,user_mail,secret\na3,a@example.com,${S}`,
  `label,name,seed,key\na4,Phone,${S},17`,
  `serial,token_user,secret key,time interval\na5,al,${S},60`,
  `user,totp_secret,password,client_secret,api_key,app_secret\na6,${S},x,y,z,w`,
  `user,secret,algorithm,hash,otp_type,type,period,step\na7,${S},SHA256,abc,totp,admin,60,2`,
  `user,secret,login_counter,billing_period,email_verified,user_type\na8,${S},4,monthly,false,admin`,
  `user,secret,city,state,lastlogindatewithzone\na9,${S},Austin,TX,`,
  `user,secret,url,active\nb1,${S},otpauth://totp/Other:x?secret=${S},true`,
  `user,otp_secret,counter\nb2,${S},5`,
  `Tokens, May\n\n#user;secret;secret encoding;expires at\n#1;${RFC_HEX};hex;2099-01-01T00:00:00+02:00`,
  `user,secret\nb''3,${S}`,
  `URL, one on each line\notpauth://totp/Acme,%20Inc:b4?secret=${S}`,
  JSON.stringify({ users: [{ email: 'b5', secret: S, client: { id: 'app' }, roles: [{ key: 'r' }] }] }),
  `{"user":"b6","secret":"${S}"}\n{"serial":"b7","key":"${S}","counter":3}`,
];

test('what the release read correctly gives the same clients', async () => {
  const { released } = await startOnRelease(RELEASE);
  const old = released.as();
  for (const content of [...Object.values(FILES), ...TABLES].map((file) => `${file}\n`)) {
    const current = createTickgate({ url: server.url, apiKey: (await server.createTenant()).apiKey });
    const exported = [];
    for (const sdk of [old, current]) {
      await sdk.updatePolicy({ defaultIssuer: 'Initech' });
      expect((await sdk.importClients({ content, restoreRemoved: true })).rejected, content).toEqual([]);
      exported.push((await sdk.exportClients()).rows);
    }
    expect(exported[0].length, content).toBeGreaterThan(0);
    expect(exported[1], content).toEqual(exported[0].map((row) => ({ ...row, locked: false })));
    for (const { clientId } of exported[0]) await old.removeClient({ clientId });
  }
});
