import { CircleAlert, CircleCheck } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';

interface Toast {
  id: number;
  message: string;
  tone: 'good' | 'bad';
}

const SHOWN_MS = { good: 4000, bad: 10_000 };
let count = 0;
let show: ((toast: Toast) => void) | undefined;

export function toast(message: string, tone: Toast['tone'] = 'good'): void {
  show?.({ id: count++, message, tone });
}

export function Toasts(): ReactNode {
  const [toasts, setToasts] = useState<Toast[]>([]);
  useEffect(() => {
    show = (added) => {
      setToasts((shown) => [...shown.slice(-2), added]);
      setTimeout(() => setToasts((shown) => shown.filter((one) => one !== added)), SHOWN_MS[added.tone]);
    };
  }, []);
  return (
    <div className="toasts" role="status" aria-atomic="false">
      {toasts.map(({ id, message, tone }) => (
        <p key={id} className={`toast ${tone}`}>
          {tone === 'good' ? <CircleCheck /> : <CircleAlert />}
          {message}
        </p>
      ))}
    </div>
  );
}
