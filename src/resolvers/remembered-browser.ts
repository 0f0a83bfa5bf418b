import type { Client, RememberedBrowser } from '../rules/state.ts';
import {
  type BrowserValidation,
  browsersOf,
  forgetBrowsers,
  validateBrowser,
} from '../services/factors/browsers/browsers.ts';
import { action, builder, callerOf, UNCACHED } from './builder.ts';
import { CLIENT_ID, ClientType, REASON } from './client.ts';

const RememberedBrowserType = builder.objectRef<RememberedBrowser>('RememberedBrowser').implement({
  description: 'A browser that needs no code for a while.',
  fields: (t) => ({
    id: t.exposeID('id', {
      description: 'Names it in `forgetBrowsers` and in the log. It is not the token.',
    }),
    userAgent: t.exposeString('userAgent', {
      nullable: true,
      description: 'The user agent that came with its code.',
    }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When its code was accepted.' }),
    lastUsedAt: t.expose('lastUsedAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When its token was last accepted.',
    }),
    expiresAt: t.expose('expiresAt', {
      type: 'DateTime',
      description: 'When it needs a code again. Using it does not move this.',
    }),
  }),
});

builder.objectField(ClientType, 'rememberedBrowsers', (t) =>
  t.loadableList({
    type: RememberedBrowserType,
    description: 'The browsers that it has had remembered, newest first.',
    loaderOptions: UNCACHED,
    load: (clients: Client[], context) => browsersOf(context.core, callerOf(context), clients),
    resolve: (client) => client,
  }),
);

action('validateBrowser', {
  retry: 'never',
  description: 'Checks whether a browser is remembered, and so needs no code. Every answer is logged.',
  input: builder.inputType('ValidateBrowserInput', {
    description: "A client, and the token from a browser's cookie.",
    fields: (t) => ({
      clientId: t.string(CLIENT_ID),
      token: t.string({
        required: true,
        description: 'The `browserToken` that `validateCode` gave. Any other text is simply not valid.',
      }),
    }),
  }),
  type: builder.objectRef<BrowserValidation>('BrowserValidation').implement({
    description: "The answer to a browser's token. A refusal is data, not an error.",
    fields: (t) => ({ valid: t.exposeBoolean('valid', { description: 'Whether to skip the code.' }) }),
  }),
  service: validateBrowser,
});

action('forgetBrowsers', {
  retry: 'never',
  description: "Makes one of a client's remembered browsers, or all of them, need a code again.",
  input: builder.inputType('ForgetBrowsersInput', {
    description: 'A client, and which of its browsers.',
    fields: (t) => ({
      clientId: t.string(CLIENT_ID),
      browserId: t.id({ description: 'The one to forget. Left out, all are forgotten.' }),
      reason: t.string(REASON),
    }),
  }),
  type: ClientType,
  service: forgetBrowsers,
});
