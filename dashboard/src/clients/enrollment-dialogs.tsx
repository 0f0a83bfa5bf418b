import { type ReactNode, useState } from 'react';
import type {
  AddAuthenticatorInput,
  Algorithm,
  Authenticator,
  Client,
  OtpType,
  SecretEncoding,
} from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { SECRET_ENCODINGS } from '../lib/words.ts';
import { type Closable, FormDialog } from '../ui/dialog.tsx';
import { Field, ReasonField, Select } from '../ui/fields.tsx';
import type { Values } from '../ui/form.tsx';
import { noteLoss, type Secret, showOnce } from '../ui/shown-once.tsx';
import { begin, EnrollmentFlow, type Started, showLive, toScan } from './enrollment-flow.tsx';

export interface ClientDialogProps extends Closable {
  client: Client;
}

export interface DeviceDialogProps extends ClientDialogProps {
  device: Authenticator;
}

function TokenFields(): ReactNode {
  const [type, setType] = useState('TOTP');
  return (
    <details>
      <summary>Hardware token or other parameters</summary>
      <div className="field-grid">
        <Select
          name="type"
          label="Type"
          options={[
            ['TOTP', 'Time (TOTP)'],
            ['HOTP', 'Counter (HOTP)'],
          ]}
          onChange={({ target }) => setType(target.value)}
        />
        <Select
          name="algorithm"
          label="Algorithm"
          options={['SHA1', 'SHA256', 'SHA512'].map((name) => [name, name])}
        />
        <Field name="digits" label="Digits" type="number" placeholder="6" />
        {type === 'TOTP' ? (
          <Field key="period" name="period" label="Seconds per code" type="number" placeholder="30" />
        ) : (
          <Field key="counter" name="counter" label="Counter" type="number" placeholder="0" />
        )}
        <Field name="secret" label="Existing secret" placeholder="Make a new one" />
        <Select name="secretEncoding" label="Written as" options={SECRET_ENCODINGS} />
      </div>
    </details>
  );
}

/** Undefined for an ordinary app. A token's secret is live at once, since nobody may be there to confirm it. */
function tokenOf({
  text,
  optional,
  number,
}: Values): Omit<AddAuthenticatorInput, 'clientId' | 'name'> | undefined {
  const isOrdinary =
    text('type') === 'TOTP' &&
    text('algorithm') === 'SHA1' &&
    (number('digits') ?? 6) === 6 &&
    (number('period') ?? 30) === 30 &&
    !optional('secret');
  if (isOrdinary) return undefined;
  return {
    type: text('type') as OtpType,
    algorithm: text('algorithm') as Algorithm,
    digits: number('digits'),
    period: number('period'),
    counter: number('counter'),
    secret: optional('secret'),
    secretEncoding: text('secretEncoding') as SecretEncoding,
  };
}

async function register(values: Values): Promise<Started | undefined> {
  const { id, optional } = values;
  const input = { clientId: id('clientId'), label: optional('label'), issuer: optional('issuer') };
  const token = tokenOf(values);
  if (!token) return begin({ input, isNewClient: true });
  await showLive(() => tickgate.registerClient({ ...token, ...input }));
}

async function addAuthenticator(clientId: string, values: Values): Promise<Started | undefined> {
  const name = values.optional('name');
  const token = tokenOf(values);
  if (!token) return begin({ input: { clientId, authenticatorName: name }, isNewClient: false });
  await showLive(() => tickgate.addAuthenticator({ ...token, clientId, name }));
}

export function RegisterDialog({ onClose }: Closable): ReactNode {
  return (
    <EnrollmentFlow title="Register a client" submit="Register" onClose={onClose} enroll={register}>
      <Field
        name="clientId"
        label="Client ID"
        hint="Your own id for the user. Letter case matters."
        required
      />
      <Field name="label" label="Label" hint="The user's name in the app. Defaults to the client ID." />
      <Field
        name="issuer"
        label="Issuer"
        hint="Your service's name in the app. Defaults to the one in Settings."
      />
      <TokenFields />
    </EnrollmentFlow>
  );
}

export function AddDeviceDialog({ client: { clientId }, onClose }: ClientDialogProps): ReactNode {
  return (
    <EnrollmentFlow
      title="Add an authenticator"
      description="The client's other authenticators keep working."
      submit="Add authenticator"
      onClose={onClose}
      enroll={(values) => addAuthenticator(clientId, values)}
    >
      <Field name="name" label="Name" placeholder="Work phone" />
      <TokenFields />
    </EnrollmentFlow>
  );
}

export function NewPhoneDialog({ client: { clientId }, onClose }: ClientDialogProps): ReactNode {
  return (
    <EnrollmentFlow
      title="Move to a new phone"
      description="Once a code from the new phone is confirmed, all of this client's other authenticators are removed. Until then they keep working. Passkeys stay: remove any that were on the old phone."
      submit="Show QR code"
      onClose={onClose}
      enroll={({ optional }) =>
        begin({
          input: { clientId, authenticatorName: optional('authenticatorName'), replace: true },
          isNewClient: false,
        })
      }
    >
      <Field name="authenticatorName" label="Name" placeholder="New phone" />
    </EnrollmentFlow>
  );
}

async function rotate({ clientId, reusableCodes }: Client, reason: string): Promise<Secret[]> {
  const scanning = toScan(await tickgate.rotateSecret({ clientId, reason }));
  if (reusableCodes) return [scanning];
  const codes = await tickgate
    .generateRecoveryCodes({ clientId, reason })
    .catch(() => noteLoss('recoveryCodes'));
  return codes ? [scanning, codes] : [scanning];
}

export function RotateDialog({ client, onClose }: ClientDialogProps): ReactNode {
  return (
    <FormDialog
      title="Rotate the secret?"
      description="Every authenticator, passkey and recovery code of this client stops working at once. You get a new QR code, and then new recovery codes."
      submit="Rotate secret"
      danger
      onClose={onClose}
      action={({ text }) => showOnce('rotation', () => rotate(client, text('reason'))).then(onClose)}
    >
      <ReasonField />
    </FormDialog>
  );
}

export function RevealDialog({ client: { clientId }, device, onClose }: DeviceDialogProps): ReactNode {
  return (
    <FormDialog
      title="Finish setting up this authenticator"
      description="The QR code holds the secret. Showing it again is recorded in the access log."
      submit="Show QR code"
      onClose={onClose}
      action={() =>
        showLive(() => tickgate.revealEnrollment({ clientId, authenticatorId: device.id })).then(onClose)
      }
    />
  );
}
