import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { messageOf } from '../lib/api.ts';
import { Button } from './button.tsx';
import { toast } from './toasts.tsx';

interface ActionButtonProps {
  /** Resolves to the words of the toast. */
  action(): Promise<string>;
  label?: string;
  children: string;
}

/** A button that acts without asking, and says what came of it. */
export function ActionButton({ action, label, children }: ActionButtonProps): ReactNode {
  const { mutate, isPending } = useMutation({
    mutationFn: action,
    onSuccess: (done) => toast(done),
    onError: (error) => toast(messageOf(error), 'bad'),
  });
  return (
    <Button aria-label={label} busy={isPending} onClick={() => mutate()}>
      {children}
    </Button>
  );
}
