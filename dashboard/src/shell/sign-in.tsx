import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { hasCode, signIn, tickgate } from '../lib/api.ts';
import { CodeField, Field, PasswordField } from '../ui/fields.tsx';
import { Form, type Values } from '../ui/form.tsx';
import { EntranceHead } from '../ui/page.tsx';
import { Notice } from '../ui/states.tsx';

export function SignIn({ notice }: { notice?: string }): ReactNode {
  const [isNew, setIsNew] = useState(false);
  const [needsCode, setNeedsCode] = useState(false);
  const [mustWait, setMustWait] = useState(false);
  const signUpOpen = useQuery({
    queryKey: ['signUpOpen'],
    queryFn: () => tickgate.signUpOpen(),
    refetchInterval: false,
  });
  const title = isNew ? 'Create an account' : 'Sign in';

  async function enter({ text, optional }: Values): Promise<void> {
    const credentials = { email: text('email'), password: text('password') };
    if (isNew) await tickgate.createAccount(credentials);
    try {
      await signIn({ ...credentials, code: optional('code') });
    } catch (error) {
      if (hasCode(error, 'RATE_LIMITED')) setMustWait(true);
      if (needsCode || !hasCode(error, 'UNAUTHENTICATED') || error.field !== 'code') throw error;
      setNeedsCode(true);
    }
  }

  function switchForm(): void {
    setIsNew(!isNew);
    setNeedsCode(false);
    setMustWait(false);
  }

  return (
    <>
      <EntranceHead title={title} heading={isNew ? title : 'Sign in to Tickgate'} />
      {notice && <Notice>{notice}</Notice>}
      <div className="card card-body">
        <Form key={title} action={enter} submit={isNew ? 'Create account' : 'Sign in'}>
          <Field name="email" label="E-mail" inputMode="email" autoComplete="username" required autoFocus />
          <PasswordField {...(isNew && { autoComplete: 'new-password', hint: 'At least 8 characters.' })} />
          {needsCode && (
            <CodeField
              hint="From your authenticator app, or a recovery code."
              inputMode="text"
              autoComplete="one-time-code"
              autoFocus
            />
          )}
          {mustWait && !needsCode && (
            <Field
              name="code"
              label="Recovery code"
              hint="If you have a second factor, a recovery code spares you the wait."
              autoComplete="off"
            />
          )}
        </Form>
      </div>
      {signUpOpen.data && (
        <p className="muted">
          {isNew ? 'Have an account? ' : 'New here? '}
          <button type="button" className="link" onClick={switchForm}>
            {isNew ? 'Sign in instead' : 'Create an account'}
          </button>
        </p>
      )}
      {!isNew && (
        <p className="hint">
          Lost the password? The operator can run <code>tickgate account reset-password</code>.
        </p>
      )}
    </>
  );
}
