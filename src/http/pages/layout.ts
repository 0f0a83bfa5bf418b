import type { FastifyReply } from 'fastify';
import type { PageBranding } from '../../services/accounts/branding.ts';
import { ASSET_NAMES } from './assets.ts';
import { type Content, html } from './html.ts';
import type { Language } from './language.ts';

export interface Screen {
  title: string;
  content: Content;
  /** Below the card. */
  footer?: Content;
  wide?: boolean;
  head?: Content;
  scriptless?: boolean;
}

export interface Frame {
  language: Language;
  /** Null where it is not known whose page this is. */
  branding: PageBranding | null;
  /** Where forms and their redirects may lead, as sources of a content security policy. Null is anywhere. */
  formTargets: string[] | null;
  /** The address of a file, up to its name. */
  assets: string;
}

/** For redirects too. Without `no-transform`, a CDN may rewrite the page, and hide its e-mail address behind a script. */
export const PAGE_HEADERS = {
  'cache-control': 'no-store, no-transform',
  'referrer-policy': 'no-referrer',
  'x-frame-options': 'DENY',
  'x-robots-tag': 'noindex, nofollow',
};

function policyOf({ formTargets }: Frame, { scriptless }: Screen): string {
  return [
    "default-src 'none'",
    "style-src 'self'",
    ...(scriptless ? [] : ["script-src 'self'"]),
    "img-src 'self'",
    "base-uri 'none'",
    ...(formTargets ? [`form-action ${formTargets.join(' ')}`] : []),
    "frame-ancestors 'none'",
  ].join('; ');
}

/** No style, script or picture is inline, since a proxy may add a policy of its own that allows none. */
export function sendPage(reply: FastifyReply, frame: Frame, screen: Screen): FastifyReply {
  const { language, branding, assets } = frame;
  const logo = branding && ASSET_NAMES.logo(branding);
  const page = html`<!doctype html>
<html lang="${language.tag}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${screen.title}${branding && ` · ${branding.name}`}</title>
<link rel="icon" href="${assets}${ASSET_NAMES.icon}">
<link rel="stylesheet" href="${assets}${ASSET_NAMES.styles(branding?.color ?? null)}">
${!screen.scriptless && html`<script defer src="${assets}${ASSET_NAMES.script}"></script>`}
${screen.head}
</head>
<body${screen.wide && html` class="wide"`}>
${branding && html`<header>${logo && html`<img src="${assets}${logo}" alt="">`}<bdi>${branding.name}</bdi></header>`}
<main>
${screen.content}
</main>
${screen.footer && html`<footer>${screen.footer}</footer>`}
</body>
</html>
`;
  return reply
    .type('text/html; charset=utf-8')
    .header('content-security-policy', policyOf(frame, screen))
    .send(page.toString());
}
