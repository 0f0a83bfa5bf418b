// An import goes on when its page is left, and its report waits for whoever began it.
import type { ImportReport } from 'tickgate-sdk';
import { noticeRefusal, queryClient } from '../lib/api.ts';
import { plural } from '../lib/format.ts';
import { createStore } from '../lib/store.ts';
import { useViewer } from '../lib/viewer.tsx';
import { toast } from '../ui/toasts.tsx';
import { type ChosenFile, type ImportOptions, runImport } from './run-import.ts';

export type Import = { memberId: string; fileName: string } & (
  | { state: 'running'; count: number; total: number }
  | { state: 'finished'; report: ImportReport }
  | { state: 'failed'; error: Error }
);

const current = createStore<Import | undefined>(undefined);

export function useCurrentImport(): Import | undefined {
  const { member } = useViewer();
  const found = current.use();
  return found?.memberId === member.id ? found : undefined;
}

export const dismissImport = (): void => current.set(undefined);

const askBeforeLeaving = (event: Event): void => event.preventDefault();

/** Never rejects. `total` is what the dry run found. */
export async function startImport(
  memberId: string,
  file: ChosenFile,
  options: ImportOptions,
  total: number,
): Promise<void> {
  const earlier = current.get();
  if (earlier?.state === 'running' && earlier.memberId === memberId) return;
  const facts = { memberId, fileName: file.name };
  let isRunning = true;
  addEventListener('beforeunload', askBeforeLeaving);
  try {
    const onCount = (count: number): unknown =>
      isRunning && current.set({ ...facts, state: 'running', count, total });
    const report = await runImport(file, options, onCount);
    current.set({ ...facts, state: 'finished', report });
    toast(`Imported ${plural(report.imported, 'row')}`);
  } catch (error) {
    current.set({ ...facts, state: 'failed', error: error as Error });
    noticeRefusal(error);
  } finally {
    isRunning = false;
    removeEventListener('beforeunload', askBeforeLeaving);
    void queryClient.invalidateQueries();
  }
}
