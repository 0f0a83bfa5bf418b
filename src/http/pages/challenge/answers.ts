// Turns what the service shows into a page or a redirect.
import type { FastifyReply } from 'fastify';
import type { ChallengePage, View } from '../../../services/challenges/views.ts';
import type { Core } from '../../../services/core/core.ts';
import { type Ending, endingScreen, helpScreen, leavingScreen } from '../endings.ts';
import { chooseLanguage } from '../language.ts';
import { type Frame, type Screen, sendPage } from '../layout.ts';
import { createPasskeyScreen, enrollScreen } from './enroll-screens.ts';
import { manageScreen } from './manage-screens.ts';
import { fewRecoveryCodesScreen, recoveryCodesScreen, unsavedCodesScreen } from './recovery-screens.ts';
import type { Scene } from './scene.ts';
import { verifyScreen } from './verify-screen.ts';

/** The path under which browsers reach the pages. */
export const basePathOf = (core: Core): string => new URL(`${core.publicUrl()}/challenge/`).pathname;

/** A policy has no way to write an IPv6 address, nor a host with other signs than these. */
const POLICY_SOURCE = /^(https?:\/\/[a-z\d.-]+(:\d+)?|[a-z][a-z\d+.-]*:)$/;

function formTargetsOf(home: string | undefined): string[] {
  const url = home === undefined ? null : new URL(home);
  const source = url && (url.origin === 'null' ? url.protocol : url.origin);
  return source && POLICY_SOURCE.test(source) ? ["'self'", source] : ["'self'"];
}

/** One answer, and the page that it tells of, if the link could be read. */
export interface Answer {
  core: Core;
  reply: FastifyReply;
  page: ChallengePage | null;
}

function frameOf({ core, reply, page }: Answer): Frame {
  return {
    language: chooseLanguage(reply.request, page?.locale),
    branding: page?.branding ?? null,
    formTargets: formTargetsOf(page?.home),
    assets: `${basePathOf(core)}assets/`,
  };
}

/** Without a `url`, it leads to the application's front door. */
export function sendEnding(
  answer: Answer,
  status: number,
  ending: Ending,
  url?: string | null,
): FastifyReply {
  const frame = frameOf(answer);
  const screen = endingScreen(frame.language, ending, url ?? answer.page?.home ?? null);
  return sendPage(answer.reply.status(status), frame, screen);
}

/**
 * A browser's form gets a page that leads on at once, and not a redirect. `form-action` would also govern the
 * application's own redirects, and stop one that goes on to a third origin. And while a redirect loads, the form
 * is still there for a second click, which would throw away the application's answer to the spent proof.
 */
function sendBack(answer: Answer, { url, mayBeGoingBack }: View & { state: 'redirect' }): FastifyReply {
  const { reply } = answer;
  const { method, headers } = reply.request;
  const isBrowser = headers['sec-fetch-mode'] === 'navigate';
  if (isBrowser && mayBeGoingBack) return sendEnding(answer, 200, 'finished', url);
  if (method !== 'POST' || !isBrowser) return reply.redirect(url, 303);
  const frame = frameOf(answer);
  return sendPage(reply, frame, leavingScreen(frame.language, url));
}

export function sendView(
  answer: Answer & { page: ChallengePage },
  setting: Pick<Scene, 'now' | 'path' | 'query' | 'formToken' | 'hasSeenAnotherSecret'>,
): FastifyReply {
  const { reply } = answer;
  const { view, branding, label, home } = answer.page;
  const frame = frameOf(answer);
  const scene = {
    ...setting,
    language: frame.language,
    accountName: branding.name,
    supportUrl: branding.supportUrl,
    who: label ?? undefined,
  };
  const show = (screen: Screen): FastifyReply => sendPage(reply, frame, screen);
  switch (view.state) {
    case 'verify':
      return show(verifyScreen(scene, view));
    case 'enroll':
      return show(enrollScreen(scene, view));
    case 'createPasskey':
      return show(createPasskeyScreen(scene, view));
    case 'manage':
      return show(manageScreen(scene, view));
    case 'recoveryCodes':
      return show(recoveryCodesScreen(scene, view));
    case 'fewRecoveryCodes':
      return show(fewRecoveryCodesScreen(scene, view.left));
    case 'unsavedCodes':
      return show(unsavedCodesScreen(scene));
    case 'redirect':
      return sendBack(answer, view);
    case 'finished':
      return sendEnding(answer, 200, 'finished');
    case 'cancelled':
      return sendEnding(answer, 410, 'cancelled', view.backUrl);
    case 'expired':
      return sendEnding(answer, 410, view.leavesCodesUnsaved ? 'expiredWithCodes' : 'expired', view.backUrl);
    case 'suspended':
    case 'noMethod':
    case 'passkeyElsewhere':
    case 'noPass':
      return sendPage(
        reply.status(403),
        frame,
        helpScreen(frame.language, view.state, view.backUrl ?? home, branding.supportUrl),
      );
    case 'overtaken':
      return sendEnding(answer, 409, 'staleForm', setting.path);
    case 'taken':
      return sendEnding(answer, 403, 'taken');
    case 'needsBrowserToken':
      // The mark keeps a browser without cookies, and a link preview, from going round for ever.
      return setting.query.has('again')
        ? sendEnding(answer, 200, 'noCookies', setting.path)
        : reply.redirect(`${setting.path}?again`, 303);
  }
}
