import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/** How POSIX and Windows say that somebody else holds the lock. */
const HELD = ['EAGAIN', 'EACCES', 'EBUSY'];

interface Addon {
  tryLock(descriptor: number, offset: number, length: number, exclusive: boolean): void;
}

/**
 * The addon is loaded by its path, because on Alpine the package looks for a musl build that it does not
 * ship. Its Linux build needs only what musl has too, and one kind of lock keeps any two systems apart.
 * The package is pinned to 1.5: 1.6 crashes Node.js 20 as it loads.
 */
function loadAddon(): Addon {
  const system = `${process.platform}-${process.arch}`;
  try {
    return require(`fs-native-extensions/prebuilds/${system}/fs-native-extensions.node`);
  } catch (cause) {
    throw new Error(`files cannot be locked on this ${system} system. Set DATABASE_URL to use PostgreSQL`, {
      cause,
    });
  }
}

/** Locks the whole file until it is closed. False if it is locked already. */
export function tryLock(descriptor: number): boolean {
  const addon = loadAddon();
  try {
    addon.tryLock(descriptor, 0, 0, true);
    return true;
  } catch (error) {
    if (HELD.includes((error as NodeJS.ErrnoException).code ?? '')) return false;
    throw error;
  }
}
