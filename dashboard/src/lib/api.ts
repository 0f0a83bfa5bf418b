import { MutationCache, notifyManager, QueryCache, QueryClient } from '@tanstack/react-query';
import {
  createTickgate,
  type LoginInput,
  type Member,
  TickgateError,
  type TickgateErrorCode,
  type Viewer,
} from 'tickgate-sdk';
import { BASE } from './base.ts';
import { inOwnWords } from './own-words.ts';

/** The header makes the session's HttpOnly cookie count. No script ever sees the token. */
export const tickgate = createTickgate({ url: `${BASE}/`, headers: { 'X-Tickgate-Session': '1' } });

export type SignedIn = Viewer & { member: Member };

export interface Session {
  viewer: SignedIn | null;
  /** Why the sign-in page is shown. */
  notice?: string;
}

export const SESSION_KEY = ['session'];

export const hasCode = (error: unknown, code: TickgateErrorCode): error is TickgateError =>
  error instanceof TickgateError && error.code === code;

/** The request may have been carried out all the same. */
export const isUnanswered = (error: unknown): error is TickgateError =>
  (['NETWORK_ERROR', 'TIMEOUT', 'UNAVAILABLE', 'UNEXPECTED_RESPONSE'] as const).some((code) =>
    hasCode(error, code),
  );

/** How soon an open page follows what others change. */
export const FOLLOW_EVERY_MS = 5000;

export const queryClient = new QueryClient({
  queryCache: new QueryCache({
    // Were the session's own query forbidden, asking again would never end.
    onError: (error, { queryKey }) =>
      queryKey[0] === SESSION_KEY[0] ? noticeExpiry(error) : noticeRefusal(error),
  }),
  mutationCache: new MutationCache({
    onError: noticeRefusal,
    // One that failed may have changed something too.
    onSettled: (_data, _error, _variables, _context, { meta }) => meta?.readOnly || refresh(),
  }),
  defaultOptions: {
    // The SDK retries by itself, and a server on this machine answers while the browser is "offline".
    queries: { retry: false, networkMode: 'always', refetchInterval: FOLLOW_EVERY_MS },
    // Mutations carry passwords, codes and secrets: none outlives the form that sent it.
    mutations: { gcTime: 0, networkMode: 'always' },
  },
});

const signedInId = (): string | undefined =>
  queryClient.getQueryData<Session>(SESSION_KEY)?.viewer?.member.id;

const isSignedIn = (): boolean => signedInId() !== undefined;

function refresh(): void {
  if (isSignedIn()) void queryClient.invalidateQueries();
}

function dropLoaded(): void {
  // An invitation belongs to its link, whoever is signed in.
  queryClient.removeQueries({
    predicate: ({ queryKey: [name] }) => name !== SESSION_KEY[0] && name !== 'invitation',
  });
}

/** Drops all that was loaded. The address stays, so signing in again returns to the same page. */
export function forgetSession(notice?: string): void {
  void queryClient.cancelQueries({ queryKey: SESSION_KEY });
  queryClient.setQueryData<Session>(SESSION_KEY, { viewer: null, notice });
  dropLoaded();
}

function noticeExpiry(error: unknown): void {
  if (hasCode(error, 'UNAUTHENTICATED') && isSignedIn()) {
    forgetSession('Your session has ended. Sign in to go on where you were.');
  }
}

/** A refusal may mean that the session has ended, or that the member's role has changed. */
export function noticeRefusal(error: unknown): void {
  noticeExpiry(error);
  if (hasCode(error, 'FORBIDDEN') && isSignedIn()) void reloadSession();
}

export async function loadSession(): Promise<Session> {
  try {
    const { member, ...viewer } = await tickgate.viewer();
    // Somebody else has signed in, in another tab.
    if (isSignedIn() && member?.id !== signedInId()) dropLoaded();
    return { viewer: member ? { ...viewer, member } : null };
  } catch (error) {
    if (hasCode(error, 'UNAUTHENTICATED') && !isSignedIn()) return { viewer: null };
    throw error;
  }
}

/** Resolves when the page has followed, so that it asks for nothing that the member may no longer see. */
export async function reloadSession(): Promise<void> {
  await queryClient.refetchQueries({ queryKey: SESSION_KEY });
  await new Promise<void>((resolve) => notifyManager.schedule(resolve));
}

export async function signIn(login: LoginInput): Promise<void> {
  await tickgate.startSession(login);
  const session = await loadSession();
  if (!session.viewer)
    throw new Error('The browser refused the session cookie. Allow cookies for this site.');
  queryClient.setQueryData(SESSION_KEY, session);
}

export async function signOut(notice?: string): Promise<void> {
  await tickgate.endSession();
  forgetSession(notice);
}

export function messageOf(error: Error): string {
  return hasCode(error, 'NETWORK_ERROR')
    ? 'The server cannot be reached. Check your connection and try again.'
    : inOwnWords(error.message);
}
