import type { FastifyInstance } from 'fastify';
import { hasAccounts } from '../db/accounts/accounts.ts';
import { findConfiguredClients } from '../db/clients/clients.ts';
import { OperatorError } from '../errors.ts';
import { checkGatePaths, mountGate } from '../http/gate/routes.ts';
import { foldEmail } from '../services/accounts/accounts.ts';
import type { Core } from '../services/core/core.ts';
import { chooseGateAccount, noSuchGateAccount } from '../services/gate/account.ts';
import { createGate } from '../services/gate/gate.ts';
import { type ConfiguredUser, syncUsers } from '../services/gate/sync.ts';
import { GATE_SETTINGS, type GateSettings } from './gate-settings.ts';
import { missingUsersFile, readUsersFile } from './gate-users.ts';
import type { ServerSettings } from './server-settings.ts';
import { readSettings } from './settings.ts';

export interface GatePlan extends GateSettings {
  gateAccount: string | undefined;
  adminEmail: string | undefined;
  /** Null without a file, which is not the same as an empty one. */
  users: ConfiguredUser[] | null;
}

export interface OpenGate {
  loginUrl: string;
  accountEmail: string;
  admitsEveryClient: boolean;
}

/** Reads the gate's settings and users. Null when the gate is off. */
export async function planGate(settings: ServerSettings): Promise<GatePlan | null> {
  const { gateAccount, adminEmail } = settings;
  const users = await readUsersFile(settings.config);
  if (!users && !gateAccount) return null;
  const gateSettings = readSettings(GATE_SETTINGS, settings);
  if (gateSettings.cookieDomain && /^__Host-/i.test(gateSettings.cookie)) {
    throw new OperatorError('Browsers refuse a --cookie named __Host-… that has a --cookie-domain.');
  }
  return { ...gateSettings, gateAccount, adminEmail, users };
}

/** Lets a start fail before it has made an account whose password it could then never show. */
export async function checkGatePlan(app: FastifyInstance, core: Core, plan: GatePlan): Promise<void> {
  checkGatePaths(app, plan);
  const { gateAccount, adminEmail } = plan;
  const isAnother = gateAccount && adminEmail && foldEmail(gateAccount) !== foldEmail(adminEmail);
  if (isAnother && !(await hasAccounts(core.db))) throw noSuchGateAccount();
}

export async function openGate(app: FastifyInstance, core: Core, plan: GatePlan): Promise<OpenGate> {
  const account = await chooseGateAccount(core, plan.gateAccount);
  if (plan.users) {
    const counts = await syncUsers(core, account, plan.users);
    core.logger.info({ users: plan.users.length, ...counts }, "Loaded the gate's configured users");
  } else if ((await findConfiguredClients(core.db)).some(({ accountId }) => accountId === account.id)) {
    throw missingUsersFile(account.email);
  }
  const admitsEveryClient = plan.gateAccount !== undefined;
  const rules = { ...plan, admitsEveryClient, sessionSeconds: plan.jwtttl };
  await mountGate(app, createGate(core, account.id, rules), plan);
  return { loginUrl: plan.loginUrl, accountEmail: account.email, admitsEveryClient };
}
