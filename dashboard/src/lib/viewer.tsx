import { createContext, type ReactNode, use } from 'react';
import type { Tickgate } from 'tickgate-sdk';
import type { SignedIn } from './api.ts';

/** The SDK names its methods after the schema's operations. */
export type Operation = keyof Tickgate;

export const ViewerContext = createContext<SignedIn | null>(null);

export function useViewer(): SignedIn {
  const viewer = use(ViewerContext);
  if (!viewer) throw new Error('Nobody is signed in.');
  return viewer;
}

/** The server says what a member may do. The dashboard has no table of roles and rights. */
export function useMay(): (operation: Operation) => boolean {
  const { allowedOperations } = useViewer();
  return (operation) => allowedOperations.includes(operation);
}

export function IfMay({ call, children }: { call: Operation; children: ReactNode }): ReactNode {
  return useMay()(call) && children;
}
