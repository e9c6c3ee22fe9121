import { moduleWith } from './measure.ts';

const record = (n) => `
type Record${n} struct {
	ID    int
	Name  string
	Items []int
}

func (r *Record${n}) Total(limit int) (int, error) {
	total := 0
	for _, item := range r.Items {
		if item > limit {
			return 0, fmt.Errorf("item %d of %s is over the limit", item, r.Name)
		}
		total += item
	}
	return total, nil
}

func Describe${n}(name string, items ...int) string {
	r := Record${n}{ID: ${n}, Name: strings.TrimSpace(name), Items: items}
	total, err := r.Total(100)
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(r.Name, total)
}
`;

/** A made-up app of 1,000 lines a package, each of which imports the one at half its number. */
export function largeApp(name, packages) {
  const numbers = Array.from({ length: packages }, (_, n) => n);
  const records = Array.from({ length: 38 }, (_, n) => n);
  const importOf = (n) => `\t"example.com/${name}/p${n}"\n`;
  const source = (n) =>
    `package p${n}\n\nimport (\n\t"fmt"\n\t"strings"\n${n > 0 ? importOf(n >> 1) : ''})\n${records.map(record).join('')}
func All() []string {\n\treturn []string{${records.map((r) => `Describe${r}("a", 1)`).join(', ')}${n > 0 ? `, p${n >> 1}.Describe0("b")` : ''}}\n}\n`;
  return moduleWith(name, {
    ...Object.fromEntries(numbers.map((n) => [`p${n}/p.go`, source(n)])),
    'main.go': `package main\n\nimport (\n${numbers.map(importOf).join('')})\n\nfunc main() {\n${numbers.map((n) => `\tprintln(p${n}.All())\n`).join('')}}\n`,
  });
}
