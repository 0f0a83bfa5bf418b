import type { Branding } from '../db/accounts/rows.ts';
import { getBranding, updateBranding } from '../services/accounts/branding.ts';
import { action, builder, callerOf, needs } from './builder.ts';

const BRANDING = {
  name: {
    description: "The name on the pages, of up to 80 characters. By default, the policy's `defaultIssuer`.",
  },
  color: { description: 'The color of buttons and links, like `#0b5fff`.' },
  logo: { description: 'A PNG, JPEG, WebP or plain SVG picture of up to 100 kB, as a base64 data URL.' },
  supportUrl: {
    description: 'Where the pages send a user who needs help: an `https:`, `mailto:` or `tel:` URL.',
  },
};

const BrandingType = builder.objectRef<Branding>('Branding').implement({
  description: "How an account's hosted pages look. What it has not set is null.",
  fields: (t) => ({
    name: t.exposeString('name', { ...BRANDING.name, nullable: true }),
    color: t.exposeString('color', { ...BRANDING.color, nullable: true }),
    logo: t.exposeString('logo', { ...BRANDING.logo, nullable: true }),
    supportUrl: t.exposeString('supportUrl', { ...BRANDING.supportUrl, nullable: true }),
  }),
});

builder.queryField('branding', (t) =>
  t.field({
    ...needs('branding', 'The name, color, logo and support link of the hosted pages.'),
    type: BrandingType,
    resolve: (_root, _args, context) => getBranding(context.core, callerOf(context)),
  }),
);

action('updateBranding', {
  retry: 'never',
  description:
    'Changes the name, color, logo or support link of the hosted pages, also of those that are open.',
  input: builder.inputType('UpdateBrandingInput', {
    description:
      'What to change. What is left out stays, and null or an empty text goes back to the default.',
    fields: (t) => ({
      name: t.string(BRANDING.name),
      color: t.string(BRANDING.color),
      logo: t.string(BRANDING.logo),
      supportUrl: t.string(BRANDING.supportUrl),
    }),
  }),
  type: BrandingType,
  service: updateBranding,
});
