import type { Generated, Kysely, Transaction } from 'kysely';
import type {
  Authenticator,
  Client,
  Passkey,
  PasskeyPrompt,
  RecoveryCode,
  RecoveryPass,
  RememberedBrowser,
} from '../rules/state.ts';
import type {
  AccountRow,
  ApiKey,
  Branding,
  EndedSession,
  Invitation,
  KeyAuthor,
  MemberRow,
  Throttle,
} from './accounts/rows.ts';
import type { Challenge, DryRunRow, Erasure, FormerClientId, ImportedSecret } from './clients/rows.ts';
import type { EnrollmentReceipt, PendingSecret, RemovedAuthenticator, SpentSteps } from './factors/rows.ts';
import type { AccessEvent, EventCounter, EventTally, Webhook } from './log/rows.ts';
import type { ClockRecord, History, WrappedKey } from './operations/rows.ts';

export interface Tables {
  tickgateHistory: History;
  tickgateClock: ClockRecord;
  keyring: WrappedKey;
  /** `namesIssuer` says that the policy has set `defaultIssuer`, which otherwise follows the branding. */
  accounts: AccountRow & { namesIssuer: Generated<boolean> };
  members: MemberRow;
  invitations: Invitation;
  brandings: Branding & { accountId: string };
  apiKeys: ApiKey;
  keyAuthors: KeyAuthor;
  clients: Client & { searchText: string };
  authenticators: Authenticator;
  passkeys: Passkey;
  passkeyPrompts: PasskeyPrompt;
  recoveryCodes: RecoveryCode;
  recoveryPasses: RecoveryPass;
  rememberedBrowsers: RememberedBrowser;
  removedAuthenticators: RemovedAuthenticator;
  spentSteps: SpentSteps;
  pendingSecrets: PendingSecret;
  enrollmentReceipts: EnrollmentReceipt;
  challenges: Challenge;
  importedSecrets: ImportedSecret;
  formerClientIds: FormerClientId;
  erasures: Erasure;
  dryRunRows: DryRunRow;
  throttles: Throttle;
  endedSessions: EndedSession;
  eventCounters: EventCounter;
  accessEvents: AccessEvent;
  eventTallies: EventTally;
  webhooks: Webhook;
}

export type Db = Kysely<Tables>;

/** Functions that lock rows take this, so that they cannot be called outside a transaction. */
export type Tx = Transaction<Tables>;
