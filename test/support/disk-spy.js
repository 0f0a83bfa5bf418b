// Preloaded into a server: notes in the file DISK_SPY, in order, what it writes, syncs, renames and answers.
import fs from 'node:fs';
import { ServerResponse } from 'node:http';
import { syncBuiltinESMExports } from 'node:module';

const { openSync, writeSync } = fs;
const record = openSync(process.env.DISK_SPY, 'a');
const note = (...entry) => writeSync(record, `${JSON.stringify(entry)}\n`);
const paths = new Map();

function after(owner, name, watch) {
  const real = owner[name];
  owner[name] = function (...given) {
    const result = real.apply(this, given);
    watch(given, result);
    return result;
  };
}

after(fs, 'openSync', ([path], descriptor) => paths.set(descriptor, String(path)));
after(fs, 'closeSync', ([descriptor]) => paths.delete(descriptor));
after(fs, 'writeSync', ([descriptor]) => paths.has(descriptor) && note('write', paths.get(descriptor)));
after(fs, 'fsyncSync', ([descriptor]) => note('sync', paths.get(descriptor)));
after(fs.promises, 'rename', ([from, to]) => note('rename', to, from));
after(ServerResponse.prototype, 'writeHead', () => note('answer'));
syncBuiltinESMExports();
