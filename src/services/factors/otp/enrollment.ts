import { encodeQr, type QrCode } from '../../../formats/qr.ts';
import { type Token, writeOtpauthUrl } from '../../../formats/write-url.ts';
import { parameterWarnings } from '../../../rules/otp/parameters.ts';
import { encodeSecret, secretWarnings } from '../../../rules/otp/secret.ts';
import type { Authenticator, Client } from '../../../rules/state.ts';
import type { Core } from '../../core/core.ts';
import { openSecret } from '../../secrets/secrets.ts';
import { createPacedQueue } from '../../support/paced-queue.ts';

export interface Enrollment {
  client: Client;
  authenticator: Authenticator;
  secret: string;
  otpauthUrl: string;
  warnings: string[];
}

type Scannable = Pick<Enrollment, 'otpauthUrl'>;

const queueDrawing = createPacedQueue({ slots: 1, maxWaiting: 500 });

/** An authenticator in the clear, with all that another app needs to take it over. */
export function openToken(core: Core, { issuer, label }: Client, authenticator: Authenticator): Token {
  const { type, algorithm, digits, period, lastStep } = authenticator;
  const secret = openSecret(core.keyring, authenticator);
  return {
    type,
    algorithm,
    digits,
    period,
    issuer,
    label,
    secret,
    counter: type === 'HOTP' ? lastStep + 1 : 0,
  };
}

export function enrollmentOf(core: Core, client: Client, authenticator: Authenticator): Enrollment {
  const token = openToken(core, client, authenticator);
  return {
    client,
    authenticator,
    secret: encodeSecret(token.secret),
    otpauthUrl: writeOtpauthUrl(token),
    // Reusable codes are made by a program, not by an app that might ignore parameters.
    warnings: [...secretWarnings(token.secret), ...(client.reusableCodes ? [] : parameterWarnings(token))],
  };
}

/** The SDK asks for both drawings. The code holds the secret, so it lives no longer than its enrollment. */
const qrCodes = new WeakMap<Scannable, QrCode>();

function qrCodeOf(enrollment: Scannable): QrCode {
  const qrCode = qrCodes.get(enrollment) ?? encodeQr(enrollment.otpauthUrl);
  qrCodes.set(enrollment, qrCode);
  return qrCode;
}

function drawQueued<Drawing>({ ticket, validations }: Core, draw: () => Drawing): Promise<Drawing> {
  return queueDrawing(ticket, async () => draw(), { isContested: () => validations.size > 0 });
}

export function qrPng(core: Core, enrollment: Scannable): Promise<Buffer> {
  return drawQueued(core, () => qrCodeOf(enrollment).png());
}

export async function qrDataUrl(core: Core, enrollment: Scannable): Promise<string> {
  return `data:image/png;base64,${(await qrPng(core, enrollment)).toString('base64')}`;
}

export function qrSvg(core: Core, enrollment: Scannable): Promise<string> {
  return drawQueued(core, () => qrCodeOf(enrollment).svg());
}
