import { createHmac, createSecretKey, type KeyObject } from 'node:crypto';
import { findClients } from '../../db/clients/clients.ts';
import type { Client } from '../../rules/state.ts';
import { isLive } from '../../rules/state.ts';
import { OWN_CLIENT_ID } from '../clients/clients.ts';
import { type Core, coreFor } from '../core/core.ts';
import { batchedLookup, type Lookup } from '../support/batcher.ts';

export interface GateRules {
  jwtKey?: string;
  csrfKey?: string;
  sessionSeconds: number;
  secondsBetweenLogins: number;
  /** Otherwise only the users of the file: the account may also hold an application's users. */
  admitsEveryClient: boolean;
}

/** The login gate of one account. */
export interface Gate extends Omit<GateRules, 'jwtKey' | 'csrfKey'> {
  core: Core;
  accountId: string;
  keys: Record<'session' | 'submission' | 'form', KeyObject>;
  client: Lookup<Client>;
}

/** The operator's key is mixed in, never used alone: changing it ends what it signed, and guessing it is useless. */
function deriveKey({ keyring }: Core, purpose: string, accountId: string, given = ''): KeyObject {
  const context = JSON.stringify([purpose, accountId, given]);
  return createSecretKey(createHmac('sha256', keyring.gate).update(context).digest());
}

export function createGate(core: Core, accountId: string, rules: GateRules): Gate {
  const { jwtKey, csrfKey, sessionSeconds, secondsBetweenLogins, admitsEveryClient } = rules;
  return {
    core,
    accountId,
    sessionSeconds,
    secondsBetweenLogins,
    admitsEveryClient,
    keys: {
      session: deriveKey(core, 'session', accountId, jwtKey),
      submission: deriveKey(core, 'submission', accountId, jwtKey),
      form: deriveKey(core, 'form', accountId, csrfKey),
    },
    client: batchedLookup(
      (clientIds) => findClients(core.reservedDb, accountId, clientIds),
      (client) => client.clientId,
    ),
  };
}

const VISITORS = Symbol('visitors of the gate');

/** The gate for one request. Visitors are not its account: anybody can be one. */
export function gateForVisitor(gate: Gate): Gate {
  return { ...gate, core: coreFor(gate.core, VISITORS) };
}

/** A program's reusable codes and the account's own second factor are no logins. */
export function isGateUser(gate: Gate, client: Client): boolean {
  if (!gate.admitsEveryClient && client.source !== 'CONFIG') return false;
  return client.clientId !== OWN_CLIENT_ID && !client.reusableCodes && isLive(client, gate.core.now());
}
