export { type CurrentCodeOptions, currentCode } from './testing/current-code.ts';
export { type PassChallengeOptions, type PassedChallenge, passChallenge } from './testing/pass-challenge.ts';
