import { type ReactNode, useEffect, useRef } from 'react';
import type { Enrollment, PendingEnrollment } from 'tickgate-sdk';
import { CopyButton } from './button.tsx';
import { Notice } from './states.tsx';

export function Copyable({
  text,
  what,
  shown = text,
}: {
  text: string;
  what: string;
  shown?: string;
}): ReactNode {
  return (
    <div className="copyable">
      <code translate="no">{shown}</code>
      <CopyButton text={text} what={what} />
    </div>
  );
}

/** Drawn, since a proxy may add a policy that lets no `<img>` have a data URL. */
function Picture({ dataUrl, label }: { dataUrl: string; label: string }): ReactNode {
  const ref = useRef<HTMLCanvasElement>(null);
  useEffect(() => {
    const bytes = Uint8Array.from(atob(dataUrl.slice(dataUrl.indexOf(',') + 1)), (sign) =>
      sign.charCodeAt(0),
    );
    void createImageBitmap(new Blob([bytes])).then((bitmap) => {
      const { width, height } = bitmap;
      if (ref.current)
        Object.assign(ref.current, { width, height }).getContext('2d')?.drawImage(bitmap, 0, 0);
    });
  }, [dataUrl]);
  return <canvas ref={ref} width={1} height={1} role="img" aria-label={label} />;
}

export function QrCode({
  enrollment: { qrDataUrl, secret, warnings = [] },
}: {
  enrollment: Pick<PendingEnrollment, 'qrDataUrl' | 'secret'> & Partial<Pick<Enrollment, 'warnings'>>;
}): ReactNode {
  return (
    <div className="enrollment">
      <Picture dataUrl={qrDataUrl} label="QR code for an authenticator app" />
      <p className="hint">No camera? Type this secret into the app.</p>
      <Copyable text={secret} shown={secret.replace(/.{4}(?=.)/g, '$& ')} what="the secret" />
      {warnings.map((warning) => (
        <Notice key={warning} tone="warn">
          {warning}
        </Notice>
      ))}
    </div>
  );
}
