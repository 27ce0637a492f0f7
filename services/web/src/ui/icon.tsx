import type { VNode } from "preact";

const drawings = {
  search: "M7 12A5 5 0 1 0 7 2a5 5 0 0 0 0 10ZM10.7 10.7 14 14",
  repo: "M8 1.8 13.5 4.9v6.2L8 14.2l-5.5-3.1V4.9ZM2.7 5 8 8l5.3-3M8 8v6",
  file: "M4 1.8h5l3.5 3.5V13a1.2 1.2 0 0 1-1.2 1.2H4.7A1.2 1.2 0 0 1 3.5 13V2.3ZM9 2v3.5h3.3",
  folder: "M1.8 3h4.4l1.6 2h6.4v8H1.8Z",
  branch:
    "M4.5 2v8.5M4.5 14a1.75 1.75 0 1 0 0-3.5 1.75 1.75 0 0 0 0 3.5ZM11.5 6a1.75 1.75 0 1 0 0-3.5 1.75 1.75 0 0 0 0 3.5ZM11.5 6c0 3-3 3-6.5 4",
  commit: "M8 10.5a2.5 2.5 0 1 0 0-5 2.5 2.5 0 0 0 0 5ZM1.5 8h4M10.5 8h4",
  info: "M8 14.2A6.2 6.2 0 1 0 8 1.8a6.2 6.2 0 0 0 0 12.4ZM8 7.5V11M8 5.2v.1",
  warning: "M8 2 14.5 13.5h-13ZM8 6.5v3M8 11.5v.1",
};

export type IconName = keyof typeof drawings;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={drawings[name]} />
    </svg>
  );
}
