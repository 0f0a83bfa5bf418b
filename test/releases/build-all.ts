// Lets CI build the releases while it has a core to spare. The tests build whatever is missing.
import { buildRelease, RELEASES } from './build.ts';

await Promise.all(RELEASES.map((release) => buildRelease(release)));
