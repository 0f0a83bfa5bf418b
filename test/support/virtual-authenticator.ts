import type { Page } from 'playwright-core';

/** Gives a tab one of Chromium's own authenticators. By default it is built in, and verifies its user. */
export async function plugIn(page: Page, options = {}) {
  const session = await page.context().newCDPSession(page);
  await session.send('WebAuthn.enable');
  const add = (traits) =>
    session.send('WebAuthn.addVirtualAuthenticator', {
      options: {
        protocol: 'ctap2',
        transport: 'internal',
        hasResidentKey: true,
        hasUserVerification: true,
        isUserVerified: true,
        ...traits,
      },
    });
  let device = await add(options);
  return {
    credentials: async () => (await session.send('WebAuthn.getCredentials', device)).credentials,
    setVerified: (isUserVerified: boolean) =>
      session.send('WebAuthn.setUserVerified', { ...device, isUserVerified }),
    /** Another device takes its place, with copies of any `credentials`. */
    async swap(traits = {}, credentials = []) {
      await session.send('WebAuthn.removeVirtualAuthenticator', device);
      device = await add(traits);
      for (const credential of credentials)
        await session.send('WebAuthn.addCredential', { ...device, credential });
    },
  };
}

/** A plain security key, without a PIN. */
export const SECURITY_KEY = {
  transport: 'usb',
  hasResidentKey: false,
  hasUserVerification: false,
  isUserVerified: false,
};
