import type { FastifyRequest } from 'fastify';
import Negotiator from 'negotiator';
import { de } from './languages/de.ts';
import { en, type Words } from './languages/en.ts';
import { es } from './languages/es.ts';
import { fr } from './languages/fr.ts';
import { ja } from './languages/ja.ts';

export const CATALOGUES = { en, de, fr, es, ja } satisfies Record<string, Words>;

type Tag = keyof typeof CATALOGUES;

/** Each with its length in seconds, and how many of it are said before the next takes over. */
const UNITS = [
  ['second', 1, 60],
  ['minute', 60, 60],
  ['hour', 3600, 24],
  ['day', 86_400, 31],
  ['month', 2_629_800, 12],
] as const;

export interface Language {
  tag: Tag;
  words: Words;
}

/** A region counts for its language: `de-CH, en;q=0.9, de;q=0.8` puts German first. */
function negotiate(wishes: string | null | undefined): Tag | undefined {
  if (!wishes) return undefined;
  return new Negotiator({ headers: { 'accept-language': wishes } })
    .languages()
    .map((wish) => wish.toLowerCase().replace(/[-_].*/, ''))
    .find((tag): tag is Tag => Object.hasOwn(CATALOGUES, tag));
}

export function chooseLanguage(request: FastifyRequest, locale?: string | null): Language {
  const tag = negotiate(locale) ?? negotiate(request.headers['accept-language']) ?? 'en';
  return { tag, words: CATALOGUES[tag] };
}

/** Like "in 30 seconds" or "3 days ago", which need no time zone. A wait is never understated. */
export function relativeTime({ tag }: Language, seconds: number): string {
  const [unit, length] = UNITS.find(([, size, most]) => Math.abs(seconds) < size * most) ?? [
    'year',
    31_557_600,
  ];
  return new Intl.RelativeTimeFormat(tag).format(Math.ceil(seconds / length), unit);
}
