import { Command } from 'commander';
import { listAccounts } from '../../db/accounts/accounts.ts';
import { listAllMembers } from '../../db/accounts/members.ts';
import { harmless } from '../../formats/terminal.ts';
import { addSettings } from '../../server/settings.ts';
import { STORAGE_SETTINGS } from '../../server/storage.ts';
import { createAccount } from '../../services/accounts/accounts.ts';
import { resetPassword } from '../../services/accounts/password-changes.ts';
import { generatePassword } from '../../services/accounts/passwords.ts';
import { LOCAL } from '../../services/core/actor.ts';
import { withCore } from '../direct-access.ts';
import { readStandardInput } from '../input.ts';

interface Options extends Record<string, unknown> {
  passwordStdin?: boolean;
  removeSecondFactor?: boolean;
}

function passwordCommand(name: string, description: string): Command {
  return new Command(name)
    .description(description)
    .argument('<email>', 'the e-mail address to log in with')
    .option(
      '--password-stdin',
      'read the password from standard input; without it one is generated and printed',
    );
}

async function choosePassword({ passwordStdin }: Options): Promise<{ password: string; notice: string }> {
  if (passwordStdin) return { password: await readStandardInput(), notice: '' };
  const password = generatePassword();
  return { password, notice: `\nPassword: ${password}` };
}

export function accountCommand(): Command {
  const create = passwordCommand('create', 'create an account, even where sign-up is closed').action(
    async (email: string, options: Options) => {
      const { password, notice } = await choosePassword(options);
      const account = await withCore(options, (core) => createAccount(core, LOCAL, { email, password }), {
        create: true,
      });
      console.log(`Created ${account.email} (${account.id}).${notice}`);
    },
  );

  const reset = passwordCommand('reset-password', "set a member's password and end their tokens")
    .option('--remove-second-factor', "also turn off the member's second factor")
    .action(async (email: string, options: Options) => {
      const { password, notice } = await choosePassword(options);
      const input = { email, password, removeSecondFactor: options.removeSecondFactor ?? false };
      const { member } = await withCore(options, (core) => resetPassword(core, input));
      console.log(`Reset the password of ${member.email}.${notice}`);
    });

  const list = new Command('list').description('list the accounts').action(async (options: Options) => {
    for (const { id, email } of await withCore(options, ({ db }) => listAccounts(db)))
      console.log(`${id}  ${harmless(email)}`);
  });

  const members = new Command('members')
    .description("list every member, with their account's id and their role")
    .action(async (options: Options) => {
      for (const { member } of await withCore(options, ({ db }) => listAllMembers(db)))
        console.log(`${member.accountId}  ${member.role.padEnd(7)}  ${harmless(member.email)}`);
    });

  const command = new Command('account').description('manage accounts directly in the database');
  for (const subcommand of [create, reset, list, members])
    command.addCommand(addSettings(subcommand, STORAGE_SETTINGS));
  return command;
}
