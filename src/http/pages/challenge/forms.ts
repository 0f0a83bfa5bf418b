// Reading what a browser posts, and making sure that our own page sent it.
import { createHmac, randomBytes } from 'node:crypto';
import type { FastifyRequest } from 'fastify';
import { sameCode } from '../../../rules/otp/code.ts';
import type { PageAction, Visitor } from '../../../services/challenges/views.ts';
import { isFromAnotherOrigin } from '../posts.ts';

const NONCE_LENGTH = 16;

/**
 * Keyed with the browser's cookie, which no other site can read, so any server can check it. The nonce tells a form
 * that is sent twice from one that is filled in again.
 */
export function formTokenOf(
  browserToken: string,
  linkToken: string,
  nonce = randomBytes(NONCE_LENGTH / 2).toString('hex'),
): string {
  return nonce + createHmac('sha256', browserToken).update(`${nonce} ${linkToken}`).digest('base64url');
}

export function isOwnForm(
  request: FastifyRequest,
  fields: URLSearchParams,
  visitor: Visitor,
  publicUrl: string,
): boolean {
  // Our pages send no referrer, and browsers then give the origin as "null".
  const { origin = 'null' } = request.headers;
  const isOwnOrigin =
    origin === 'null' || [new URL(publicUrl).host, request.host].includes(URL.parse(origin)?.host ?? '?');
  if (!isOwnOrigin || isFromAnotherOrigin(request)) return false;
  const given = fields.get('csrf') ?? '';
  return visitor.browserTokens.some((token) =>
    sameCode(formTokenOf(token, visitor.linkToken, given.slice(0, NONCE_LENGTH)), given),
  );
}

/** Undefined for a form that none of our pages has. */
export function actionOf(fields: URLSearchParams): PageAction | undefined {
  const step = fields.get('step') as PageAction['type'] | null;
  const typed = {
    code: fields.get('code') ?? '',
    remember: fields.has('remember'),
    formId: fields.get('csrf') ?? '',
  };
  switch (step) {
    case 'verify':
      return { type: step, ...typed };
    case 'confirm':
      return { type: step, ...typed, authenticatorName: fields.get('name') ?? undefined };
    case 'usePasskey':
    case 'createPasskey': {
      const { remember, formId } = typed;
      return {
        type: step,
        remember,
        formId,
        promptId: fields.get('item') ?? '',
        response: fields.get('response') ?? '',
      };
    }
    case 'renamePasskey':
      return { type: step, passkeyId: fields.get('item') ?? '', name: fields.get('name') ?? '' };
    case 'removePasskey':
      return { type: step, passkeyId: fields.get('item') ?? '' };
    case 'renameAuthenticator':
      return { type: step, authenticatorId: fields.get('item') ?? '', name: fields.get('name') ?? '' };
    case 'removeAuthenticator':
      return { type: step, authenticatorId: fields.get('item') ?? '' };
    case 'forgetBrowsers':
      return { type: step, browserId: fields.get('item') ?? undefined };
    case 'continue':
      return { type: step, setId: fields.get('item') ?? undefined };
    case 'cancel':
    case 'codesSaved':
    case 'addAuthenticator':
    case 'replaceAuthenticators':
    case 'newRecoveryCodes':
    case 'turnOff':
    case 'finish':
      return { type: step };
    default:
      step satisfies null;
      return undefined;
  }
}
