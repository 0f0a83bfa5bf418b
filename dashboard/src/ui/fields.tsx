import { type ComponentProps, type ReactNode, use, useEffect, useId, useRef, useState } from 'react';
import { inOwnWords } from '../lib/own-words.ts';
import { FieldFailure, refuseField, type Values } from './form.tsx';

interface FieldProps extends ComponentProps<'input'> {
  label: string;
  hint?: string;
}

export function Field({ label, hint, ...input }: FieldProps): ReactNode {
  const id = useId();
  const failure = use(FieldFailure);
  // The server names a field as the API does.
  const problem =
    failure &&
    failure.field === input.name &&
    inOwnWords(failure.message.replace(new RegExp(`^"?${input.name}"?`), label));
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <input
        id={id}
        autoComplete="off"
        autoCapitalize="none"
        spellCheck={false}
        aria-invalid={problem ? true : undefined}
        aria-describedby={problem || hint ? `${id}-note` : undefined}
        {...input}
      />
      {problem && (
        <p id={`${id}-note`} className="problem" role="alert">
          {problem}
        </p>
      )}
      {hint && !problem && (
        <p id={`${id}-note`} className="hint">
          {hint}
        </p>
      )}
    </div>
  );
}

export function CodeField(props: Partial<FieldProps>): ReactNode {
  return <Field name="code" label="Code" className="code-input" inputMode="numeric" required {...props} />;
}

export function ReasonField({ required, ...props }: Partial<FieldProps>): ReactNode {
  const label = required ? 'Reason' : 'Reason (optional)';
  return (
    <Field
      name="reason"
      label={label}
      hint="For the log, such as a ticket's number."
      required={required}
      {...props}
    />
  );
}

export function PasswordField(props: Partial<FieldProps>): ReactNode {
  return (
    <Field
      name="password"
      label="Password"
      type="password"
      autoComplete="current-password"
      required
      {...props}
    />
  );
}

export function NewPasswordFields({ name, label }: { name: string; label: string }): ReactNode {
  return (
    <>
      <PasswordField name={name} label={label} autoComplete="new-password" hint="At least 8 characters." />
      <PasswordField name="repeated" label="Repeat it" autoComplete="new-password" />
    </>
  );
}

export function newPasswordOf({ text }: Values, name: string): string {
  if (text(name) !== text('repeated')) throw refuseField('repeated', 'The two passwords differ.');
  return text(name);
}

const appliedOf = ({ validity, value }: HTMLInputElement): string => (validity.valid ? value : '');

interface FilterFieldProps extends FieldProps {
  value: string;
  onSettled(value: string): void;
}

/**
 * Shows a value of the address, and reports a new one once the typing has paused or the focus leaves. A date that is
 * not whole, as while a year such as 0002 is typed, counts as none and stays on show.
 */
export function FilterField({ value, onSettled, ...field }: FilterFieldProps): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  const timer = useRef(0);
  const [ignored, setIgnored] = useState(false);
  useEffect(() => {
    const shown = input.current;
    if (shown && appliedOf(shown) !== value) {
      shown.value = value;
      setIgnored(false);
    }
    return () => clearTimeout(timer.current);
  }, [value]);
  function settle(typed: HTMLInputElement): void {
    clearTimeout(timer.current);
    setIgnored(!typed.validity.valid);
    if (appliedOf(typed) !== value) onSettled(appliedOf(typed));
  }
  return (
    <Field
      ref={input}
      hint={ignored ? 'Not applied: give a date and a time.' : undefined}
      onBlur={({ target }) => settle(target)}
      onChange={({ target }) => {
        clearTimeout(timer.current);
        timer.current = window.setTimeout(() => settle(target), 250);
      }}
      {...field}
    />
  );
}

interface SelectProps extends ComponentProps<'select'> {
  label: string;
  options: [value: string, name: string][];
}

export function Select({ label, options, ...select }: SelectProps): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <div className="select">
        <select id={id} {...select}>
          {options.map(([value, name]) => (
            <option key={value} value={value}>
              {name}
            </option>
          ))}
        </select>
      </div>
    </div>
  );
}

export function Checkbox({ label, hint, ...input }: FieldProps): ReactNode {
  return (
    <label className="checkbox">
      <input type="checkbox" {...input} />
      <span>
        {label} <span className="hint">{hint}</span>
      </span>
    </label>
  );
}

interface SegmentsProps<Value extends string> {
  label: string;
  options: Record<Value, { name: string }>;
  value: Value;
  onChange(value: NoInfer<Value>): void;
}

export function Segments<Value extends string>({
  label,
  options,
  value,
  onChange,
}: SegmentsProps<Value>): ReactNode {
  const group = useId();
  return (
    <fieldset className="segments" aria-label={label}>
      {(Object.keys(options) as Value[]).map((option) => (
        <label key={option}>
          <input type="radio" name={group} checked={option === value} onChange={() => onChange(option)} />
          {options[option].name}
        </label>
      ))}
    </fieldset>
  );
}
