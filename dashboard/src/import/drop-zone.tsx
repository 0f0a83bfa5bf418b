import { FileUp, LoaderCircle } from 'lucide-react';
import { type ReactNode, useState } from 'react';

/** The file input covers the whole zone, so the browser handles clicks, keys and drops. */
export function DropZone({ busy, onFile }: { busy: boolean; onFile(file: File): void }): ReactNode {
  const [isOver, setIsOver] = useState(false);
  return (
    <label className="drop-zone empty" data-over={isOver}>
      <input
        type="file"
        disabled={busy}
        onDragEnter={() => setIsOver(true)}
        onDragLeave={() => setIsOver(false)}
        onDrop={() => setIsOver(false)}
        onChange={({ target }) => {
          const [file] = target.files ?? [];
          if (file) onFile(file);
          // Lets the same file be chosen again once it is mended.
          target.value = '';
        }}
      />
      {busy ? <LoaderCircle className="spin" /> : <FileUp />}
      <strong aria-live="polite">{busy ? 'Checking every row…' : 'Drop a file here, or choose one'}</strong>
      <span className="muted">Up to 16 MB. You see a dry run before anything changes.</span>
    </label>
  );
}
