import { type ReactNode, useState } from 'react';
import type { Member, Policy } from 'tickgate-sdk';
import { forgetSession, tickgate } from '../lib/api.ts';
import { IfMay, useViewer } from '../lib/viewer.tsx';
import { Field, NewPasswordFields, newPasswordOf, PasswordField, Select } from '../ui/fields.tsx';
import { Form, type Values } from '../ui/form.tsx';
import { Card, Page } from '../ui/page.tsx';
import { toast } from '../ui/toasts.tsx';
import { BrandingCard } from './branding.tsx';
import { PasskeysCard } from './passkeys.tsx';
import { SecondFactor } from './second-factor.tsx';

const WINDOWS: [steps: string, name: string][] = [
  ['0', 'Only the current code'],
  ['1', 'One code either side'],
  ['2', 'Two codes either side'],
];

async function savePolicy({ changed: { text, number } }: Values): Promise<void> {
  await tickgate.updatePolicy({
    defaultIssuer: text('defaultIssuer'),
    windowSteps: number('windowSteps'),
    throttleAfter: number('throttleAfter'),
    lockAfter: number('lockAfter'),
    rememberDays: number('rememberDays'),
  });
  toast('Policy saved');
}

function PolicyForm({ policy }: { policy: Policy }): ReactNode {
  const { defaultIssuer, windowSteps, throttleAfter, lockAfter, rememberDays } = policy;
  return (
    <Form
      stored={{ defaultIssuer, windowSteps, throttleAfter, lockAfter, rememberDays }}
      action={savePolicy}
      submit="Save policy"
    >
      <div className="field-grid">
        <Field
          name="defaultIssuer"
          label="Default issuer"
          hint="Your service's name in authenticator apps. Until you set it, it follows the branding's name."
          required
        />
        <Select name="windowSteps" label="Clock tolerance" options={WINDOWS} />
        <Field
          name="throttleAfter"
          label="Throttle after"
          type="number"
          hint="Wrong codes in a row that start a wait: 1 to 10."
          required
        />
        <Field
          name="lockAfter"
          label="Lock after"
          type="number"
          hint="Wrong codes in a row that lock a client: 3 to 100."
          required
        />
        <Field
          name="rememberDays"
          label="Days to remember a browser"
          type="number"
          hint="How long it signs in without a code. 0 turns this off."
          required
        />
      </div>
    </Form>
  );
}

function PasswordForm({ member: { email, hasSecondFactor } }: { member: Member }): ReactNode {
  const [changes, setChanges] = useState(0);

  async function change(values: Values): Promise<void> {
    const password = newPasswordOf(values, 'newPassword');
    await tickgate.changePassword({ currentPassword: values.text('currentPassword'), newPassword: password });
    // That ended every session. This one can start anew, unless a code is needed.
    const session = !hasSecondFactor && (await tickgate.startSession({ email, password }).catch(() => null));
    if (!session) return forgetSession('Your password was changed. Sign in with the new one.');
    setChanges(changes + 1);
    toast('Password changed');
  }

  return (
    <Form key={changes} action={change} submit="Change password">
      <input hidden readOnly autoComplete="username" value={email} />
      <div className="field-grid">
        <PasswordField name="currentPassword" label="Current password" />
      </div>
      <div className="field-grid">
        <NewPasswordFields name="newPassword" label="New password" />
      </div>
    </Form>
  );
}

export function SettingsPage(): ReactNode {
  const { account, member } = useViewer();
  return (
    <div className="narrow">
      <Page
        title="Settings"
        description={
          <>
            You are <bdi>{member.email}</bdi>
            {member.email !== account.email && (
              <>
                , in the account of <bdi>{account.email}</bdi>
              </>
            )}
            .
          </>
        }
      >
        <IfMay call="updatePolicy">
          <Card title="Policy" description="The rules for all clients of this account.">
            <div className="card-body">
              <PolicyForm policy={account.policy} />
            </div>
          </Card>
          <PasskeysCard account={account} />
        </IfMay>
        <IfMay call="updateBranding">
          <BrandingCard defaultName={account.policy.defaultIssuer} />
        </IfMay>
        <SecondFactor member={member} />
        <Card
          title="Your password"
          description="Changing it signs you out in every other browser. API keys keep working."
        >
          <div className="card-body">
            <PasswordForm member={member} />
          </div>
        </Card>
        <p className="hint">
          <a href="licenses.txt">Licenses of the dashboard's libraries</a>
        </p>
      </Page>
    </div>
  );
}
