// The hosted pages, the gate and the dashboard through an nginx with TLS and a content security policy of its own.
import { readFile } from 'node:fs/promises';
import { createTickgate } from 'tickgate-sdk';
import { expect, onTestFinished, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { codeOf } from '../support/codes.ts';
import { scanPage } from '../support/dashboard.ts';
import { createTestDatabase } from '../support/database.ts';
import { firstAccountOf } from '../support/first-account.ts';
import { GATE_ACCOUNT } from '../support/gate.ts';
import { startNginx } from '../support/nginx.ts';
import { freePort } from '../support/ports.ts';
import { emptyFolder, run, serveTickgate } from '../support/processes.ts';
import { isSignedWith, startReceiver } from '../support/receiver.ts';

const browser = useBrowser();

const LOGO = `data:image/svg+xml;base64,${btoa('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 1"><path d="M0 0h9v1H0z"/></svg>')}`;

async function startSite() {
  const [folder, port, database] = [await emptyFolder(), await freePort(), await createTestDatabase()];
  onTestFinished(database.drop);
  const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
  await run(folder, 'openssl', `${request} -keyout key.pem -out cert.pem`.split(' '));
  const [login, app] = ['login', 'app'].map((name) => `https://${name}.localhost:${port}`);
  const { url, apiKey, output } = await serveTickgate({
    ...database.env,
    NODE_EXTRA_CA_CERTS: `${folder}/cert.pem`,
    TICKGATE_PUBLIC_URL: login,
    TICKGATE_TRUST_PROXY: 'loopback',
    TICKGATE_WEBHOOK_NETWORKS: 'loopback',
    TICKGATE_GATE_ACCOUNT: GATE_ACCOUNT,
    SECONDS_BETWEEN_LOGINS: '0',
  });
  const tls = `listen 127.0.0.1:${port} ssl; ssl_certificate ${folder}/cert.pem; ssl_certificate_key ${folder}/key.pem;`;
  const policy = `add_header Content-Security-Policy "default-src 'self'" always;`;
  const example = await readFile(new URL('../../examples/gate/nginx.conf', import.meta.url), 'utf8');
  await startNginx(
    (plain) => `
      server { listen 127.0.0.1:${plain}; default_type text/html; return 200 '<h1>The site</h1>'; }
      server { ${tls} server_name login.localhost; ${policy}
        location / {
          proxy_pass ${url};
          proxy_set_header Host $http_host;
          proxy_set_header X-Forwarded-For $remote_addr;
          proxy_set_header X-Forwarded-Proto $scheme;
        }
        location /done { default_type text/html; return 200 '<h1>Back</h1>'; }
      }
      ${example
        .replace('listen 80;', tls)
        .replace('app.example.com', 'app.localhost')
        .replace('(login|logout)$ {', `$& ${policy}`)
        .replaceAll('http://127.0.0.1:8080', url)
        .replaceAll('127.0.0.1:3000', `127.0.0.1:${plain}`)}`,
  );
  const [key, cert] = await Promise.all(['key', 'cert'].map((name) => readFile(`${folder}/${name}.pem`)));
  const { page, problems } = await browser.newPage({ ignoreHTTPSErrors: true });
  page.setDefaultTimeout(15_000);
  onTestFinished(() => expect(problems.filter((problem) => !/status of 40[01]/.test(problem))).toEqual([]));
  return {
    login,
    app,
    page,
    password: firstAccountOf(output.stdout).password,
    sdk: createTickgate({ url, apiKey }),
    receiver: await startReceiver(undefined, { key, cert }),
  };
}

test('a user enrolls and passes the gate, and a webhook tells an HTTPS receiver', async () => {
  const { login, app, page, password, sdk, receiver } = await startSite();
  const press = (name: string) => page.getByRole('button', { name, exact: true }).click();
  await sdk.updateBranding({ name: 'Acme', logo: LOGO, color: '#0b5fff' });

  await page.goto(`${login}/webhooks`);
  await page.getByLabel('E-mail').fill(GATE_ACCOUNT);
  await page.getByLabel('Password').fill(password);
  await press('Sign in');
  await press('Create webhook');
  await page.getByLabel('URL').fill(receiver.url.replace('//', '//hook:word@'));
  await page.getByLabel('URL').press('Enter');
  const secret = await page.getByText(/^whsec_/).textContent();
  await press('Done');
  await page.goto(`${login}/clients`);
  await press('Register client');
  await page.getByLabel('Client ID').fill('bob');
  await press('Register');
  expect(await scanPage(page)).toContain('bob');

  const returnUrl = `${login}/done`;
  const { id, url } = await sdk.createChallenge({ clientId: 'alice', returnUrl, whenNotEnrolled: 'ENROLL' });
  await page.goto(url);
  const otpauthUrl = await scanPage(page);
  async function expectBranded() {
    expect(await page.locator('header img').evaluate((logo) => logo.naturalWidth)).toBeGreaterThan(0);
    expect(
      await page.locator('.primary').evaluate((button) => getComputedStyle(button).backgroundColor),
    ).toBe('rgb(11, 95, 255)');
  }
  await expectBranded();
  await page.getByLabel('Code', { exact: true }).fill(codeOf(otpauthUrl, new Date()));
  await press('Verify');
  await page.getByRole('button', { name: 'Print' }).waitFor();
  await press('Continue');
  await page.getByRole('heading', { name: 'Back', exact: true }).waitFor();
  const proof = new URL(page.url()).searchParams.get('proof');
  expect((await sdk.redeemChallenge({ id, clientId: 'alice', proof })).method).toBe('ENROLLMENT');
  const cookies = await page.context().cookies(login);
  expect(cookies.filter(({ secure }) => !secure)).toEqual([]);
  // The dashboard's two follow the path under which a proxy serves it, which that prefix forbids.
  const ofPages = cookies.filter(({ name }) => !/^tickgate-(session|browser)$/.test(name));
  expect(ofPages.map(({ name }) => name.replace(/-[\w-]*$/, '')).toSorted()).toEqual(['__Host', '__Host']);

  await page.goto(`${app}/page?a=1#part`);
  await expectBranded();
  const styles = await page.locator('link[rel=stylesheet]').getAttribute('href');
  const kept = await page
    .context()
    .newPage()
    .then((tab) => tab.goto(app + styles));
  expect(kept.headers()['cache-control']).toBe('private, max-age=31536000, immutable, no-transform');
  await page.getByLabel('Name').fill('alice');
  await page.getByLabel('Code').fill('000000');
  await press('Sign in');
  await page.getByText('did not work').waitFor();
  await page.getByLabel('Code').fill(codeOf(otpauthUrl, new Date(), 1));
  await press('Sign in');
  await page.getByRole('heading', { name: 'The site' }).waitFor();
  expect(page.url()).toBe(`${app}/page?a=1#part`);
  await page.goBack();
  await page.getByRole('heading', { name: 'You are signed in' }).waitFor();

  const told = () => receiver.arrivals.find(({ data }) => data.type === 'ENROLLMENT_CONFIRMED');
  await expect.poll(told, { timeout: 20_000 }).toBeDefined();
  expect([isSignedWith(secret, told()), told().headers.authorization]).toEqual([
    true,
    `Basic ${btoa('hook:word')}`,
  ]);
});
