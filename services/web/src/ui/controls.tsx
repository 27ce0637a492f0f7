import type { ComponentChildren, VNode } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { useAddress } from "../shell/address.ts";

interface Option {
  value: string;
  label: string;
}

type Options<One extends Option> = readonly [One, ...One[]];

/** The option that the address names under `name`, else the first. */
export function useChoice<All extends Options<Option>>(name: string, options: All): All[number] {
  const { query } = useAddress();
  return options.find(({ value }) => value === query[name]) ?? options[0];
}

interface ChoicesProps {
  name: string;
  label: string;
  options: Options<Option>;
  look?: "choices" | "tabs";
}

/** Links that set one value of the address. */
export function Choices({ name, label, options, look = "choices" }: ChoicesProps): VNode {
  const { changed } = useAddress();
  const chosen = useChoice(name, options);
  const strip = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    const link = strip.current?.querySelector("[aria-current]");
    if (link) strip.current?.scrollBy(link.getBoundingClientRect().x + link.clientWidth / 2 - innerWidth / 2, 0);
  }, [chosen.value]);
  return (
    <nav ref={strip} class={look} aria-label={label}>
      {options.map((option) => (
        <a
          key={option.value}
          href={changed({ [name]: option === options[0] ? undefined : option.value })}
          aria-current={option === chosen ? "true" : undefined}
        >
          {option.label}
        </a>
      ))}
    </nav>
  );
}

interface Tab extends Option {
  content: ComponentChildren;
}

export function Tabs({ label, tabs }: { label: string; tabs: Options<Tab> }): VNode {
  const { value, content } = useChoice("tab", tabs);
  return (
    <>
      <Choices name="tab" label={label} options={tabs} look="tabs" />
      <div key={value} class="stack tab-content">
        {content}
      </div>
    </>
  );
}

const typingPauseMs = 120;

/** Text that follows the keys at once and reaches `commit` after a pause. It takes on `value` when that changes. */
export function useTyping(value: string, commit: (text: string) => void): [string, (text: string) => void] {
  const [draft, setDraft] = useState<string>();
  const latest = useRef(commit);
  latest.current = commit;
  useEffect(() => {
    if (draft === undefined) return undefined;
    const timer = setTimeout(() => {
      latest.current(draft);
      setDraft((now) => (now === draft ? undefined : now));
    }, typingPauseMs);
    return () => clearTimeout(timer);
  }, [draft]);
  return [draft ?? value, setDraft];
}

/** A text field bound to one value of the address. */
export function Filter({ name, label, list }: { name: string; label: string; list?: string }): VNode {
  const { query, amend } = useAddress();
  const [text, setText] = useTyping(query[name] ?? "", (typed) => amend({ [name]: typed }));
  return (
    <input
      type="search"
      class="filter"
      aria-label={label}
      placeholder={label}
      list={list}
      maxLength={256}
      autocomplete="off"
      autocapitalize="off"
      spellcheck={false}
      value={text}
      onInput={(event) => setText(event.currentTarget.value)}
    />
  );
}

/** A list bound to one value of the address. A value from a link is offered even if it is not among the options. */
export function Select(props: { name: string; label: string; any: string; options: Option[] }): VNode {
  const { query, amend } = useAddress();
  const value = query[props.name] ?? "";
  const options = [{ value: "", label: props.any }, ...props.options];
  if (!options.some((option) => option.value === value)) options.push({ value, label: value });
  return (
    <select
      aria-label={props.label}
      value={value}
      onChange={(event) => amend({ [props.name]: event.currentTarget.value })}
    >
      {options.map((option) => (
        <option key={option.value} value={option.value}>
          {option.label}
        </option>
      ))}
    </select>
  );
}
