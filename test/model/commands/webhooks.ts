import { expect } from 'vitest';
import { isSignedWith } from '../../support/receiver.ts';
import { makerOf, someMaker } from '../picks.ts';
import type { Commands, World } from '../world.ts';

const someUrl = (world: World) => `${world.receiver.url}/${world.below(1000)}`;

function keepSecret(world: World, secret: string) {
  world.secrets.add(secret.slice('whsec_'.length));
  return secret;
}

export async function createWebhook(world: World, as = someMaker(world)) {
  const { webhooks } = world.model;
  const input = { url: someUrl(world), types: world.pick([null, ['CODE_REJECTED']]) };
  if (webhooks.length === 10) return world.call('createWebhook', input, { refused: 'FORBIDDEN' });
  const { webhook, secret } = await world.call('createWebhook', input, { as });
  webhooks.push({
    id: webhook.id,
    url: input.url,
    enabled: true,
    secret: keepSecret(world, secret),
    maker: makerOf(as),
  });
  world.logs('WEBHOOK_CREATED');
}

/** A command on one of the webhooks, after which they all must be as in the model. */
function onSome(play: (world: World, webhook: World['model']['webhooks'][number]) => Promise<void>) {
  return {
    times: 1,
    async play(world: World) {
      if (world.model.webhooks.length === 0) await createWebhook(world);
      await play(world, world.pick(world.model.webhooks));
      const listed = await world.server.ask('{ webhooks { id url enabled } }');
      expect(new Set(listed)).toEqual(
        new Set(world.model.webhooks.map(({ id, url, enabled }) => ({ id, url, enabled }))),
      );
    },
  };
}

export const commands: Commands = {
  createWebhook: { times: 1, play: (world) => createWebhook(world) },

  updateWebhook: onSome(async (world, webhook) => {
    const [url, as] = [someUrl(world), someMaker(world)];
    await world.call('updateWebhook', { id: webhook.id, url }, { as });
    if (url !== webhook.url) Object.assign(webhook, { url, maker: makerOf(as) });
    world.logs('WEBHOOK_UPDATED');
  }),

  pauseWebhook: onSome(async (world, webhook) => {
    await world.call('pauseWebhook', { id: webhook.id });
    if (webhook.enabled) world.logs('WEBHOOK_PAUSED');
    webhook.enabled = false;
  }),

  resumeWebhook: onSome(async (world, webhook) => {
    const as = someMaker(world);
    await world.call('resumeWebhook', { id: webhook.id }, { as });
    if (webhook.isOrphan) Object.assign(webhook, { isOrphan: false, maker: makerOf(as) });
    world.logs('WEBHOOK_RESUMED');
    webhook.enabled = true;
  }),

  testWebhook: onSome(async (world, { id, secret }) => {
    expect(await world.call('testWebhook', { id })).toMatchObject({ delivered: true });
    world.logs('WEBHOOK_TESTED');
    const arrival = world.receiver.arrivals.findLast(({ data }) => data.type === 'WEBHOOK_TESTED');
    expect(isSignedWith(secret, arrival), 'whether the test event is signed').toBe(true);
  }),

  rotateWebhookSecret: onSome(async (world, webhook) => {
    const { secret } = await world.call('rotateWebhookSecret', { id: webhook.id });
    webhook.secret = keepSecret(world, secret);
    world.logs('WEBHOOK_SECRET_ROTATED');
  }),

  deleteWebhook: onSome(async (world, webhook) => {
    await world.call('deleteWebhook', { id: webhook.id });
    world.model.webhooks = world.model.webhooks.filter((other) => other !== webhook);
    world.logs('WEBHOOK_DELETED');
  }),
};
