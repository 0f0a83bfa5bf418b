import { fsyncSync } from 'node:fs';
import { PGlite } from '@electric-sql/pglite';
import { NodeFS } from '@electric-sql/pglite/nodefs';
import { syncToDisk } from '../../sync-to-disk.ts';

/** Without `-F`, which turns syncing off. PGlite's `fdatasync` does nothing, so the log is synced with `fsync`. */
export const DURABLE_START_PARAMS = [
  ...PGlite.defaultStartParams.filter((parameter) => parameter !== '-F'),
  ...['-c', 'wal_sync_method=fsync'],
];

interface OpenFile {
  nfd: number;
  node: { isFolder: boolean };
}

/** What is used of Emscripten's bridge to Node.js's files. */
interface FileBridge {
  stream_ops: { fsync?(file: OpenFile): number };
  realPath(node: OpenFile['node']): string;
  tryFSOperation(operation: () => void): void;
}

function addSync(bridge: FileBridge): void {
  bridge.stream_ops.fsync = ({ nfd, node }) => {
    bridge.tryFSOperation(() => (node.isFolder ? syncToDisk(bridge.realPath(node)) : fsyncSync(nfd)));
    return 0;
  };
}

/** PGlite's own file system answers `fsync` without doing it. */
export class SyncingFolder extends NodeFS {
  /** PostgreSQL ends its process when its log cannot be written. PGlite would go on in what is left of it. */
  hasCrashed = false;

  override async init(...given: Parameters<NodeFS['init']>): ReturnType<NodeFS['init']> {
    const { emscriptenOpts } = await super.init(...given);
    const preRun = [
      ...(emscriptenOpts.preRun ?? []),
      (module: object) => addSync(Reflect.get(module, 'NODEFS')),
    ];
    const onAbort = (): void => {
      this.hasCrashed = true;
    };
    return { emscriptenOpts: { ...emscriptenOpts, preRun, onAbort } };
  }
}
