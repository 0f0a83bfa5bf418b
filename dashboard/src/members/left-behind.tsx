import type { ReactNode } from 'react';
import type { Member, MemberInput } from 'tickgate-sdk';
import { NameList, useDependents } from '../keys/dependents.tsx';
import { plural } from '../lib/format.ts';
import { Checkbox } from '../ui/fields.tsx';
import type { Values } from '../ui/form.tsx';
import { Loaded } from '../ui/states.tsx';

/** What was checked in `LeftBehind`. A box that is not checked leaves the server's default, which false would not. */
export function chosenToEnd({ text }: Values): Omit<MemberInput, 'id'> {
  return {
    revokeApiKeys: text('revokeApiKeys') ? true : undefined,
    deleteWebhooks: text('deleteWebhooks') ? true : undefined,
  };
}

/** Shows what ends with a member who `isShutOut` of making keys, and offers to end the rest of what they made. */
export function LeftBehind({ member, isShutOut }: { member: Member; isShutOut: boolean }): ReactNode {
  const query = useDependents({ memberId: member.id });
  return (
    <Loaded query={query} rows={2}>
      {({ apiKeys, keptApiKeys, webhooks }) => {
        const staying = isShutOut ? keptApiKeys : [...apiKeys, ...keptApiKeys];
        return (
          <>
            {apiKeys.length + keptApiKeys.length + webhooks.length === 0 && (
              <p className="muted">No working API key and no webhook was made by this member.</p>
            )}
            <NameList
              heading={<p>These keys will be revoked. If your application uses one, replace it first.</p>}
              apiKeys={isShutOut ? apiKeys : []}
            />
            <NameList
              heading={
                <Checkbox
                  name="revokeApiKeys"
                  label={`Revoke ${plural(staying.length, 'API key')} that this member made`}
                  hint="Otherwise a copy goes on working. Check first that your application does not use one."
                />
              }
              apiKeys={staying}
            />
            <NameList
              heading={
                <Checkbox
                  name="deleteWebhooks"
                  label={`Delete ${plural(webhooks.length, 'webhook')} that this member made`}
                  hint={
                    isShutOut
                      ? 'Otherwise sending is paused until you resume it.'
                      : "Otherwise the log's events go on being sent there."
                  }
                />
              }
              webhooks={webhooks}
            />
          </>
        );
      }}
    </Loaded>
  );
}
