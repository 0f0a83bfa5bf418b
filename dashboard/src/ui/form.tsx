import { useMutation } from '@tanstack/react-query';
import { createContext, type ReactNode, use, useRef } from 'react';
import { TickgateError } from 'tickgate-sdk';
import { messageOf } from '../lib/api.ts';
import { Button } from './button.tsx';
import { type Stored, useValues, type Values } from './form-values.ts';
import { Notice } from './states.tsx';

export { refuseField, type Values } from './form-values.ts';

export interface FormProps {
  action(values: Values): Promise<unknown>;
  /** Fills the fields of a form that edits something. Its action sends `values.changed`. */
  stored?: Stored;
  submit: string;
  danger?: boolean;
  onCancel?(): void;
  cancel?: string;
  children?: ReactNode;
}

/** The failure that belongs beside one of the form's fields. */
export const FieldFailure = createContext<TickgateError | null>(null);

/** Runs before any form below it is sent, and rejects if the screen no longer shows what is there. */
export const BeforeSending = createContext(async (): Promise<void> => {});

export function Form({
  action,
  stored,
  submit,
  danger,
  onCancel,
  cancel = 'Cancel',
  children,
}: FormProps): ReactNode {
  const form = useRef<HTMLFormElement>(null);
  const beforeSending = use(BeforeSending);
  const readValues = useValues(form, stored);
  // The second click of a double click can come before `isPending` has changed.
  const isSent = useRef(false);
  function inputOf(failure: Error | null): HTMLInputElement | null {
    const input = failure instanceof TickgateError && form.current?.elements.namedItem(failure.field ?? '');
    return input instanceof HTMLInputElement ? input : null;
  }
  const { mutate, isPending, error } = useMutation({
    mutationFn: (run: () => Promise<unknown>) => beforeSending().then(run),
    onSettled() {
      isSent.current = false;
    },
    onError(failure) {
      const input = inputOf(failure);
      input?.closest('details')?.setAttribute('open', '');
      input?.focus();
      input?.select();
    },
  });
  const ofField = error instanceof TickgateError && inputOf(error) ? error : null;
  return (
    <form
      ref={form}
      className="form"
      // The browser refuses a half-typed number or date, but can say so only at a field that it shows.
      onInvalid={({ target }) => (target as Element).closest('details')?.setAttribute('open', '')}
      onSubmit={(event) => {
        event.preventDefault();
        if (isSent.current) return;
        isSent.current = true;
        mutate(readValues(action));
      }}
    >
      <FieldFailure value={ofField}>{children}</FieldFailure>
      {error && !ofField && <Notice tone="bad">{messageOf(error)}</Notice>}
      <div className="form-actions">
        {onCancel && (
          <Button disabled={isPending} onClick={onCancel}>
            {cancel}
          </Button>
        )}
        <Button type="submit" look={danger ? 'danger' : 'primary'} busy={isPending}>
          {submit}
        </Button>
      </div>
    </form>
  );
}
