import { type ErasureAnswer, eraseClient } from '../services/erasure/erase-client.ts';
import { OUTCOME_MEANINGS } from '../services/erasure/outcome.ts';
import { action, builder, described } from './builder.ts';
import { ClientInputType } from './client.ts';

const ErasureOutcomeEnum = builder.enumType('ErasureOutcome', {
  description: 'Whom an erasure found under its id.',
  values: described(OUTCOME_MEANINGS),
});

const ErasureType = builder.objectRef<ErasureAnswer>('Erasure').implement({
  description: 'Whom an erasure found, and how far it has got. No client has the id any more.',
  fields: (t) => ({
    outcome: t.expose('outcome', { type: ErasureOutcomeEnum, description: 'Whether a client had the id.' }),
    erasedEvents: t.exposeInt('erasedEvents', { description: 'How many events this call has blanked.' }),
    done: t.exposeBoolean('done', {
      description: 'False while events are left. The server finishes those by itself, or you can call again.',
    }),
  }),
});

action('eraseClient', {
  retry: 'never',
  description:
    'Deletes the client that has this id, if there is one, and takes the ids, names, addresses and browsers of its user out of the log. It also works after a removal, and can be repeated. It cannot be undone. A former id of a client, or its id in another letter case, is `NOT_FOUND`. Until a call has answered `done`, a new client with the id is left alone, with `ALREADY_EXISTS`.',
  input: ClientInputType,
  type: ErasureType,
  service: eraseClient,
});
