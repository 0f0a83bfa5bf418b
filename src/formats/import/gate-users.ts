import { tidyName } from '../names.ts';
import type { Rows, Source } from './reader.ts';
import { yamlListReader } from './yaml-list.ts';

const hasKey = (head: string, key: string): boolean =>
  new RegExp(`^( *- +(\\{.{0,500})?| +)["']?${key}["']? *:`, 'm').test(head);

export const isGateUsersFile = (head: string): boolean =>
  /^ *-(\s|$)/m.test(head) && hasKey(head, 'username') && hasKey(head, 'secret');

/** The gate's conf.yaml. Like the gate, it reads no parameters. */
export const gateUsersReader = (source: Source): Rows =>
  yamlListReader(source, {
    keys: ['username', 'secret'],
    read: ({ username = '', secret }) => ({ clientId: tidyName(username), secret, secretEncoding: 'BASE32' }),
  });
