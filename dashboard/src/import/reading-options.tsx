import type { ReactNode } from 'react';
import { SECRET_ENCODINGS } from '../lib/words.ts';
import { Checkbox, Select } from '../ui/fields.tsx';
import type { ImportOptions } from './run-import.ts';

const CHOICES = {
  format: {
    label: "The file's format",
    options: Object.entries({ '': 'As its content shows', CSV: 'CSV', JSON: 'JSON' }),
  },
  encoding: {
    label: "The file's encoding",
    options: Object.entries({
      '': 'UTF-8, or as its byte-order mark says',
      'windows-1252': 'Western European (Windows-1252)',
      'windows-1250': 'Central European (Windows-1250)',
      'windows-1251': 'Cyrillic (Windows-1251)',
      'windows-1253': 'Greek (Windows-1253)',
      'windows-1254': 'Turkish (Windows-1254)',
      'windows-1255': 'Hebrew (Windows-1255)',
      'windows-1256': 'Arabic (Windows-1256)',
      'windows-1257': 'Baltic (Windows-1257)',
      'windows-1258': 'Vietnamese (Windows-1258)',
      'windows-874': 'Thai (Windows-874)',
      'iso-8859-2': 'Central European (ISO 8859-2)',
      'iso-8859-15': 'Western European (ISO 8859-15)',
      'koi8-r': 'Cyrillic (KOI8-R)',
      macintosh: 'Western European (Mac OS Roman)',
      shift_jis: 'Japanese (Shift JIS)',
      'euc-jp': 'Japanese (EUC-JP)',
      gb18030: 'Simplified Chinese (GB 18030)',
      big5: 'Traditional Chinese (Big5)',
      'euc-kr': 'Korean (EUC-KR)',
      'utf-16le': 'UTF-16, little-endian',
      'utf-16be': 'UTF-16, big-endian',
    }),
  },
  secretEncoding: {
    label: 'Secrets in CSV and JSON are written as',
    options: [['', 'Base32, if they look like it'], ...SECRET_ENCODINGS],
  },
  tokenAlgorithm: {
    label: 'Algorithm of hardware tokens with a long secret',
    options: Object.entries({ '': 'As the file says', SHA1: 'SHA1', SHA256: 'SHA256', SHA512: 'SHA512' }),
  },
} satisfies Partial<Record<keyof ImportOptions, { label: string; options: [string, string][] }>>;

interface ReadingOptionsProps {
  options: ImportOptions;
  onChange(options: ImportOptions): void;
}

/** What a rejected row may ask to be told. */
export function ReadingOptions({ options, onChange }: ReadingOptionsProps): ReactNode {
  return (
    <>
      {Object.entries(CHOICES).map(([name, choice]) => (
        <Select
          key={name}
          {...choice}
          value={options[name as keyof typeof CHOICES] ?? ''}
          onChange={({ target }) => onChange({ ...options, [name]: target.value || undefined })}
        />
      ))}
      <Checkbox
        label="Restore removed clients"
        hint="Also take secrets of clients that were removed, erased or renamed."
        checked={options.restoreRemoved ?? false}
        onChange={({ target }) => onChange({ ...options, restoreRemoved: target.checked })}
      />
      <Checkbox
        label="Correct unused secrets"
        hint="Replace the type, algorithm, digits and period of secrets that have never been used."
        checked={options.replaceUnused ?? false}
        onChange={({ target }) => onChange({ ...options, replaceUnused: target.checked })}
      />
    </>
  );
}
