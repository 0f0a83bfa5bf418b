import { Check, Copy, LoaderCircle, type LucideIcon } from 'lucide-react';
import { type ComponentProps, type MouseEvent, type ReactNode, useState } from 'react';
import { copyText } from '../lib/transfer.ts';
import { toast } from './toasts.tsx';

interface ButtonProps extends ComponentProps<'button'> {
  look?: 'plain' | 'primary' | 'danger' | 'quiet';
  icon?: LucideIcon;
  busy?: boolean;
}

/**
 * A button that can be `busy` acts, and drops the second half of a double click, whichever button took the first.
 * While it is busy it is not `disabled`, which would take the keyboard's focus away.
 */
export function Button({
  look = 'plain',
  icon: Icon,
  busy,
  children,
  onClick,
  ...rest
}: ButtonProps): ReactNode {
  return (
    <button
      type="button"
      className={`button ${look}${children ? '' : ' square'}`}
      aria-disabled={busy || undefined}
      title={children ? undefined : rest['aria-label']}
      onClick={(event) =>
        busy || (busy === false && event.detail > 1) ? event.preventDefault() : onClick?.(event)
      }
      {...rest}
    >
      {busy ? <LoaderCircle className="spin" /> : Icon && <Icon />}
      {children}
    </button>
  );
}

export function CopyButton({ text, what }: { text: string; what: string }): ReactNode {
  const [copied, setCopied] = useState(false);
  async function copy({ currentTarget }: MouseEvent<HTMLElement>): Promise<void> {
    if (!(await copyText(text, currentTarget))) return toast('The browser refused to copy.', 'bad');
    setCopied(true);
    setTimeout(() => setCopied(false), 2000);
  }
  return (
    <Button icon={copied ? Check : Copy} onClick={copy} aria-live="polite">
      {copied ? 'Copied' : 'Copy'}
      <span className="unseen"> {what}</span>
    </Button>
  );
}
