// What a page loads. Each file's name changes with its content, so a browser may keep it for good.
import { hash } from 'node:crypto';
import type { FastifyReply } from 'fastify';
import { ServiceError } from '../../errors.ts';
import { brandingOf, type PageBranding } from '../../services/accounts/branding.ts';
import type { Core } from '../../services/core/core.ts';
import { isId } from '../../services/support/input.ts';
import { FAVICON } from './icons.ts';
import { SCRIPT } from './script.ts';
import { stylesFor } from './styles.ts';

const fingerprintOf = (content: string): string => hash('sha256', content).slice(0, 16);

const VERSION = fingerprintOf(SCRIPT + stylesFor(null) + FAVICON);

export const ASSET_NAMES = {
  script: `script.${VERSION}.js`,
  icon: `icon.${VERSION}.svg`,
  styles: (color: string | null): string => `styles.${VERSION}.${color?.slice(1) ?? 'plain'}.css`,
  logo: ({ accountId, logo }: PageBranding): string | null =>
    logo && `logo.${fingerprintOf(logo)}.${accountId}`,
};

/** A logo is an account's own file, and may be an SVG. Opened by itself, it is saved and never runs. */
const INERT = {
  'content-disposition': 'attachment',
  'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox",
};

interface Asset {
  type: string;
  body: string | Buffer;
  headers?: Record<string, string>;
}

async function findLogo(core: Core, name: string, accountId: string): Promise<Asset | null> {
  const branding = isId(accountId) ? await brandingOf(core, accountId) : null;
  if (!branding?.logo || ASSET_NAMES.logo(branding) !== name) return null;
  const [type = '', encoded = ''] = branding.logo.slice('data:'.length).split(';base64,');
  return { type, body: Buffer.from(encoded, 'base64'), headers: INERT };
}

function findOwnAsset(kind: string | undefined, variant: string): Asset | null {
  if (kind === 'script') return { type: 'text/javascript; charset=utf-8', body: SCRIPT };
  if (kind === 'icon') return { type: 'image/svg+xml', body: FAVICON };
  if (kind !== 'styles') return null;
  const color = /^[\da-f]{6}$/.test(variant) ? `#${variant}` : null;
  return { type: 'text/css; charset=utf-8', body: stylesFor(color) };
}

/** A shared cache that ignores queries would take a file that a query names for the page, so `scope` can bar it. */
export async function sendAsset(
  core: Core,
  reply: FastifyReply,
  name: string,
  scope: 'public' | 'private',
): Promise<FastifyReply> {
  const [kind, version, variant = ''] = name.split('.');
  const asset = kind === 'logo' ? await findLogo(core, name, variant) : findOwnAsset(kind, variant);
  if (!asset) throw new ServiceError('NOT_FOUND', 'There is no such file.');
  // During an upgrade, a page may ask this server for another's file. It gets ours, and must not keep it.
  const isKept = kind === 'logo' || version === VERSION;
  reply.header(
    'cache-control',
    `${isKept ? `${scope}, max-age=31536000, immutable` : 'no-store'}, no-transform`,
  );
  return reply
    .type(asset.type)
    .headers(asset.headers ?? {})
    .send(asset.body);
}
