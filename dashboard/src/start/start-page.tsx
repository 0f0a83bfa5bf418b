import { useQuery } from '@tanstack/react-query';
import { Check } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { PendingEnrollment } from 'tickgate-sdk';
import { Link } from 'wouter';
import { confirmEnrollment, startEnrollment } from '../clients/pending-enrollment.ts';
import { endOf, keysQuery } from '../keys/keys-query.ts';
import { tickgate } from '../lib/api.ts';
import { BASE } from '../lib/base.ts';
import { CopyButton } from '../ui/button.tsx';
import { CodeField, Segments } from '../ui/fields.tsx';
import { Form } from '../ui/form.tsx';
import { Page } from '../ui/page.tsx';
import { Copyable, QrCode } from '../ui/secrets.tsx';
import { mindingLoss } from '../ui/shown-once.tsx';
import { Notice } from '../ui/states.tsx';
import { SNIPPETS } from './snippets.ts';

interface StepProps {
  number: number;
  title: string;
  description: string;
  done?: boolean;
  children: ReactNode;
}

function Step({ number, title, description, done, children }: StepProps): ReactNode {
  return (
    <li className="card step">
      <span className={`step-number ${done ? 'good' : 'neutral'}`}>
        {done ? <Check aria-label="Done" /> : number}
      </span>
      <div>
        <h2>{title}</h2>
        <p className="muted">{description}</p>
      </div>
      <div className="step-body">{children}</div>
    </li>
  );
}

const KEY_NAME = 'Getting started';

function KeyStep(): ReactNode {
  const [key, setKey] = useState<string>();
  const hasEarlierKey = useQuery(keysQuery).data?.some((other) => other.name === KEY_NAME && !endOf(other));
  async function create(): Promise<void> {
    setKey(
      (await mindingLoss('apiKey', tickgate.createApiKey({ name: KEY_NAME, scopes: ['CHALLENGES'] }))).key,
    );
  }
  return (
    <Step
      number={1}
      title="Create an API key"
      description="It can send users to the hosted pages, and cannot read or replace a secret."
      done={Boolean(key)}
    >
      {key ? (
        <>
          <Copyable text={`export TICKGATE_API_KEY=${key}`} what="the key" />
          <p className="hint" role="status">
            Paste this into your shell now. The key is not shown again.
          </p>
        </>
      ) : (
        <Form action={create} submit="Create key">
          {hasEarlierKey && (
            <Notice>
              A key was created here before, and cannot be shown again. If you have not saved it, revoke it
              under <Link href="/keys">API keys</Link> and create another.
            </Notice>
          )}
        </Form>
      )}
    </Step>
  );
}

function ScanStep(): ReactNode {
  const [clientId] = useState(() => `test-${Date.now().toString(36)}`);
  const [test, setTest] = useState<PendingEnrollment | 'passed'>();
  async function start(): Promise<void> {
    setTest(await startEnrollment({ input: { clientId }, isNewClient: true }, { restart: false }));
  }
  async function confirm(code: string): Promise<void> {
    await confirmEnrollment(clientId, code);
    await tickgate.removeClient({ clientId });
    setTest('passed');
  }
  return (
    <Step
      number={2}
      title="Try it with your phone"
      description="Scan a QR code with any authenticator app, and type its code. The test client is then removed again."
      done={test === 'passed'}
    >
      {!test && <Form action={start} submit="Show a test QR code" />}
      {typeof test === 'object' && (
        <div className="columns">
          <QrCode enrollment={test} />
          <Form action={({ text }) => confirm(text('code'))} submit="Check code">
            <CodeField autoFocus />
          </Form>
        </div>
      )}
      {test === 'passed' && (
        <Notice tone="good">
          The code was accepted, and can never be used again. See it in the{' '}
          <Link href="/log">access log</Link> once you have copied your key.
        </Notice>
      )}
    </Step>
  );
}

function SnippetStep(): ReactNode {
  const [language, setLanguage] = useState<keyof typeof SNIPPETS>('sdk');
  const { hint, write } = SNIPPETS[language];
  const snippet = write(location.origin + BASE);
  return (
    <Step
      number={3}
      title="Call it from your backend"
      description="A login takes these two calls. Open the link that the first one prints to see what your users see."
    >
      <div className="spread">
        <Segments label="Language" options={SNIPPETS} value={language} onChange={setLanguage} />
        <CopyButton text={snippet} what="the snippet" />
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: The keyboard must be able to scroll it. */}
      <section className="snippet" aria-label="Snippet" tabIndex={0}>
        <pre>{snippet}</pre>
      </section>
      <p className="hint">{hint}</p>
    </Step>
  );
}

export function StartPage(): ReactNode {
  return (
    <div className="narrow">
      <Page title="Get started" description="Three steps to a second factor in your own login.">
        <ol className="stack">
          <KeyStep />
          <ScanStep />
          <SnippetStep />
        </ol>
      </Page>
    </div>
  );
}
