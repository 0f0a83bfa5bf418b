import { type ReactNode, useState } from 'react';
import type { ApiKey } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { type Closable, FormDialog } from '../ui/dialog.tsx';
import { Checkbox } from '../ui/fields.tsx';
import { Loaded } from '../ui/states.tsx';
import { NameList, useDependents } from './dependents.tsx';

/** For a key that is revoked already, it ends what that key has left behind. */
export function RevokeKeyDialog({ apiKey, onClose }: { apiKey: ApiKey } & Closable): ReactNode {
  const { id, name, revokedAt } = apiKey;
  const [keepWhatItMade, setKeep] = useState(false);
  const query = useDependents({ apiKeyId: id });
  return (
    <FormDialog
      title={revokedAt ? 'End what this key made?' : 'Revoke this key?'}
      description={
        <>
          Requests with <bdi>{name}</bdi>, or with a token made from it, are refused{' '}
          {revokedAt ? 'already' : 'at once'}. This cannot be undone.
        </>
      }
      submit={revokedAt ? 'End what it made' : 'Revoke key'}
      danger
      done={revokedAt ? 'Ended what the key made' : 'Key revoked'}
      action={() => tickgate.revokeApiKey({ id, keepWhatItMade })}
      onClose={onClose}
    >
      <Loaded query={query} rows={2}>
        {({ apiKeys, keptApiKeys, ...made }) => {
          const webhooks = made.webhooks.filter(({ pauseReason }) => pauseReason !== 'MAKER_ENDED');
          const hasDependents = apiKeys.length + webhooks.length > 0;
          return (
            <>
              {keepWhatItMade || (
                <>
                  <NameList
                    heading={<p>These keys stem from it, and will be revoked too:</p>}
                    apiKeys={apiKeys}
                  />
                  <NameList heading={<p>These webhooks will be paused:</p>} webhooks={webhooks} />
                </>
              )}
              <NameList
                heading={<p>These stem from it, and go on working:</p>}
                apiKeys={keepWhatItMade ? [...apiKeys, ...keptApiKeys] : keptApiKeys}
                webhooks={keepWhatItMade ? webhooks : []}
              />
              {!hasDependents && <p className="muted">No other key and no webhook ends with it.</p>}
              {hasDependents && !revokedAt && (
                <Checkbox
                  name="keepWhatItMade"
                  label="Keep what it made"
                  hint="Only if you are sure that nobody else has had this key."
                  onChange={({ target }) => setKeep(target.checked)}
                />
              )}
            </>
          );
        }}
      </Loaded>
    </FormDialog>
  );
}
