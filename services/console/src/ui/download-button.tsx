import { useMutation } from '@tanstack/react-query';
import type { Download, DownloadOptions, Meterbook } from 'meterbook/sdk';
import { type ReactNode, useState } from 'react';
import { useSession } from '../session/session';
import { Icon } from './icon';
import { Progress, type RowsRead } from './progress';
import { useToast } from './toasts';

interface Props {
  label: string;
  fileName: string;
  read: (meterbook: Meterbook, options: DownloadOptions) => Promise<string | Download> | string;
}

/** A plain link would not carry the key, so the file is fetched first. */
export function DownloadButton({ label, fileName, read }: Props): ReactNode {
  const { meterbook } = useSession();
  const toast = useToast();
  const [progress, setProgress] = useState<RowsRead>();
  const { mutate, isPending } = useMutation({
    mutationFn: async () => {
      const file = await read(meterbook, {
        onProgress: (rows, expected) => setProgress({ rows, expected }),
      });
      const isText = typeof file === 'string';
      save(fileName, isText ? file : await file.text());
      if (!isText && file.stale) toast('The file is not final: it may lack the latest changes.');
    },
    onError: ({ message }) => toast(`Nothing was downloaded. ${message}`),
    onSettled: () => setProgress(undefined),
  });
  return (
    <>
      {progress && <Progress {...progress} />}
      <button
        type="button"
        className="button"
        aria-busy={isPending}
        onClick={() => isPending || mutate()}
      >
        <Icon name="download" />
        {label}
      </button>
    </>
  );
}

function save(fileName: string, text: string): void {
  const link = document.createElement('a');
  link.href = URL.createObjectURL(new Blob([text]));
  link.download = fileName;
  link.click();
  URL.revokeObjectURL(link.href);
}
