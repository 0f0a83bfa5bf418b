import { X } from 'lucide-react';
import { type ReactNode, useId, useLayoutEffect, useRef, useState } from 'react';
import { createStore } from '../lib/store.ts';
import { Button } from './button.tsx';
import { Form, type FormProps } from './form.tsx';
import { focusHeading } from './page.tsx';
import { Notice } from './states.tsx';
import { toast } from './toasts.tsx';

export interface Closable {
  onClose(): void;
}

interface DialogProps extends Closable {
  title: string;
  description?: ReactNode;
  /** With it, neither Escape nor the X closes the dialog. They show this instead. */
  whyItStays?: string;
  children?: ReactNode;
}

const openDialogs = createStore(0);

export const useIsAnyDialogOpen = (): boolean => openDialogs.use() > 0;

/** Open for as long as it is rendered, so whatever it showed goes with it. */
export function Dialog({ title, description, onClose, whyItStays, children }: DialogProps): ReactNode {
  const id = useId();
  const ref = useRef<HTMLDialogElement>(null);
  const [wasRefused, setRefused] = useState(false);
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    dialog
      ?.querySelector<HTMLElement>('input:not([type=radio]), input:checked')
      ?.focus({ preventScroll: true });
    openDialogs.set(openDialogs.get() + 1);
    return () => {
      openDialogs.set(openDialogs.get() - 1);
      dialog?.close();
    };
  }, []);
  function stay(): void {
    setRefused(true);
    // A second Escape closes a dialog whatever its page says.
    if (ref.current && !ref.current.open) ref.current.showModal();
  }
  const close = whyItStays ? stay : onClose;
  return (
    <dialog
      ref={ref}
      aria-labelledby={id}
      aria-describedby={description ? `${id}-text` : undefined}
      onCancel={(event) => {
        event.preventDefault();
        if (event.cancelable) close();
      }}
      onClose={close}
    >
      <div className="dialog-head">
        <h2 id={id}>{title}</h2>
        {description && <p id={`${id}-text`}>{description}</p>}
      </div>
      {wasRefused && whyItStays && <Notice tone="warn">{whyItStays}</Notice>}
      {children}
      <div className="dialog-close">
        <Button look="quiet" icon={X} aria-label="Close" onClick={close} />
      </div>
    </dialog>
  );
}

interface FormDialogProps extends DialogProps, FormProps {
  /** With this toast, success closes the dialog. Without it, the action leads on to a next step. */
  done?: string;
}

export function FormDialog({
  title,
  description,
  onClose,
  action,
  done,
  ...form
}: FormDialogProps): ReactNode {
  const [isSent, setSent] = useState(false);
  const whyItStays = isSent ? 'This was sent already, and the answer is on its way.' : undefined;
  return (
    <Dialog title={title} description={description} onClose={onClose} whyItStays={whyItStays}>
      <Form
        {...form}
        onCancel={onClose}
        action={async (values) => {
          setSent(true);
          await action(values).finally(() => setSent(false));
          if (!done) return;
          onClose();
          toast(done);
          // The button that opened the dialog goes with the thing that was removed.
          if (form.danger) setTimeout(focusHeading);
        }}
      />
    </Dialog>
  );
}
