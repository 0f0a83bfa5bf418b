import { findNode, isAuthenticator, isEvent, isKey, type Node } from '../services/log/nodes.ts';
import { builder, callerOf, needs } from './builder.ts';

function typeNameOf(node: Node): string {
  if (isEvent(node)) return 'AccessEvent';
  if (isKey(node)) return 'ApiKey';
  return isAuthenticator(node) ? 'Authenticator' : 'Client';
}

export const NodeInterface = builder.interfaceRef<Pick<Node, 'accountId'>>('Node').implement({
  description: 'Something that `node` finds by its id.',
  fields: (t) => ({ id: t.id({ description: 'Its id, which nothing else has.' }) }),
  resolveType: (node) => typeNameOf(node as Node),
});

builder.queryField('node', (t) =>
  t.field({
    ...needs(
      'node',
      'A client or an authenticator (with CLIENTS), an event (with LOG) or an API key (with ADMIN). Null if the id names nothing that the caller may read.',
    ),
    type: NodeInterface,
    nullable: true,
    args: { id: t.arg.id({ required: true, description: 'Its `id` field, which is not a clientId.' }) },
    resolve: (_root, args, context) => findNode(context.core, callerOf(context), args),
  }),
);
