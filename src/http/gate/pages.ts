import type { FastifyReply, FastifyRequest } from 'fastify';
import { brandingOf, type PageBranding } from '../../services/accounts/branding.ts';
import { type Gate, gateForVisitor } from '../../services/gate/gate.ts';
import { sendAsset } from '../pages/assets.ts';
import { html } from '../pages/html.ts';
import { chooseLanguage, type Language } from '../pages/language.ts';
import { PAGE_HEADERS, type Screen, sendPage } from '../pages/layout.ts';
import { codeField, form, intro, type Notice, notice } from '../pages/parts.ts';
import { type GateSite, RETURN_PARAMETER } from './site.ts';

const NOTICE_ID = 'notice';

/** With no-referrer, a post's Origin would be "null" and could not tell of HTTPS. */
const HEADERS = { ...PAGE_HEADERS, 'referrer-policy': 'same-origin' };

/** A page that tells of a failure does not ask the database again. */
async function brandingFor(reply: FastifyReply, gate: Gate): Promise<PageBranding | null> {
  if (reply.statusCode >= 500) return null;
  return brandingOf(gate.core, gate.accountId).catch((error: unknown) => {
    reply.log.warn({ err: error }, "The gate's page is shown without its branding");
    return null;
  });
}

type Handler = (request: FastifyRequest, reply: FastifyReply) => Promise<FastifyReply>;

/** A proxy passes on only the pages' own paths, so each page's path serves its files too. */
export function servingAssets(gate: Gate, showPage: Handler): Handler {
  return (request, reply) => {
    const { asset } = request.query as Record<string, unknown>;
    if (typeof asset !== 'string') return showPage(request, reply);
    return sendAsset(gateForVisitor(gate).core, reply, asset, 'private');
  };
}

export async function sendGatePage(
  reply: FastifyReply,
  gate: Gate,
  path: string,
  draw: (language: Language) => Screen,
): Promise<FastifyReply> {
  const language = chooseLanguage(reply.request);
  // Browsers apply form-action to every redirect after the post, and the site may send its visitor anywhere.
  const frame = {
    language,
    branding: await brandingFor(reply, gate),
    formTargets: null,
    assets: `${path}?asset=`,
  };
  // The page has the guarded site's origin, and needs no script there.
  return sendPage(reply.headers(HEADERS), frame, { ...draw(language), scriptless: true });
}

export interface LoginForm {
  action: string | null;
  csrf: string;
  user: string;
  returnTo: string | null;
  /** The site that asks, or '' if it is not known. */
  host: string;
  problem: Notice | undefined;
}

export function loginScreen({ words }: Language, login: LoginForm): Screen {
  const { action, csrf, user, returnTo, host, problem } = login;
  const { signIn, lead, leadTo, name, codeHint } = words.gate;
  const fields = [
    html`<div class="field">
<label for="user">${name}</label>
<input id="user" name="user" value="${user}" type="text" autocomplete="username" autocapitalize="none" autocorrect="off" spellcheck="false" required${!user && html` autofocus`}>
</div>`,
    codeField({
      name: 'token',
      label: words.code.label,
      hint: codeHint,
      autofocus: Boolean(user),
      describedBy: problem && NOTICE_ID,
    }),
    html`<button type="submit" class="primary">${signIn}</button>`,
  ];
  return {
    title: signIn,
    content: [
      intro({ icon: 'lock', title: signIn, lead: host ? leadTo(host) : lead }),
      problem && notice(problem, NOTICE_ID),
      form(action, { csrf, ...(returnTo && { [RETURN_PARAMETER]: returnTo }) }, fields),
    ],
  };
}

export function logoutScreen({ words }: Language, action: string, hasFailed: boolean): Screen {
  const { signOut, signOutLead, signOutFailed } = words.gate;
  return {
    title: signOut,
    content: [
      intro({ icon: 'lock', title: signOut, lead: signOutLead }),
      hasFailed && notice({ tone: 'danger', text: signOutFailed }),
      form(action, {}, html`<button type="submit" class="primary">${signOut}</button>`),
    ],
  };
}

export function signedInScreen({ words }: Language, site: GateSite, onward: string): Screen {
  const { signedIn: title, signOut } = words.gate;
  return {
    title,
    content: [
      intro({ icon: 'lock', title }),
      html`<a class="button primary" href="${onward}">${words.continue}</a>`,
    ],
    footer: html`<a class="button plain" href="${site.logoutUrl}">${signOut}</a>`,
  };
}

export function signedOutScreen({ words }: Language, site: GateSite): Screen {
  const { signedOut: title, signIn } = words.gate;
  return {
    title,
    content: [
      intro({ icon: 'lock', title }),
      html`<a class="button primary" href="${site.loginUrl}">${signIn}</a>`,
    ],
  };
}
