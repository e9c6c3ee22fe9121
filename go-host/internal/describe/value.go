package describe

import "reflect"

// Limits say how much of a value to describe.
type Limits struct {
	Depth int  `json:"depth"`
	Items int  `json:"items"` // of one list or map
	Nodes int  `json:"nodes"` // of the whole tree
	Text  int  `json:"text"`  // bytes of one string
	Raw   bool `json:"raw"`   // show the insides of everything, and call none of its methods
}

// TreeOptions say how a tree is wanted.
type TreeOptions struct {
	Limits Limits `json:"limits"`
	// From is the item or byte at which a list, a map or a string starts.
	From int `json:"from"`
	// Table keeps a row's fields where a printer would make it one text, and gives an empty list a Sample.
	Table bool `json:"table"`
	// Nested treats the value as if it were inside another, so that a client is only named.
	Nested bool `json:"nested"`
	// Masks hides the fields that are named like secrets, even where the policy does not. It is for a person's screen.
	Masks bool `json:"masks"`
}

// A Value is a node of the tree. Its texts have no control characters or invalid UTF-8: those are
// escaped as in a Go string.
type Value struct {
	// Kind is one of nil, bool, number, string, bytes, hex, text, error, reference, cycle, struct,
	// machinery (a client, which is only named), list, map, secret, unreadable (with its address in
	// Text), and withheld (what could not be read safely, with the reason in Text and the remedy
	// in Label).
	Kind     string `json:"kind"`
	Type     string `json:"type"`
	Text     string `json:"text,omitempty"`
	Label    string `json:"label,omitempty"`    // what its String method says, where its contents are shown too
	Pointers int    `json:"pointers,omitempty"` // how many were followed to get here
	Boxed    bool   `json:"boxed,omitempty"`    // it was in an interface, so its type is worth showing
	Items    []Item `json:"items,omitempty"`
	// Ref is the number that Config.Keep has given to the value.
	Ref int `json:"ref,omitempty"`
	// Sample is a zero element of an empty table, from which the table gets its columns.
	Sample *Value `json:"sample,omitempty"`
	// If the value is cut, this node has its items or bytes from From up to To, and More counts those that follow.
	From int `json:"from,omitempty"`
	To   int `json:"to,omitempty"`
	More int `json:"more,omitempty"`
}

func (v *Value) hasParts(of reflect.Value) bool {
	switch v.Kind {
	case "error":
		return of.Kind() == reflect.Struct && of.NumField() > 0
	case "struct", "list", "map":
		return v.From+len(v.Items)+v.More > 0
	case "bytes", "hex":
		return v.Text != ""
	}
	return v.Kind == "machinery"
}

// setCut records that count of a total were described.
func (v *Value) setCut(count, total int) {
	if v.More = total - v.From - count; v.More > 0 {
		v.To = v.From + count
	}
}

// An Item is a field, an element or an entry.
type Item struct {
	Name     string `json:"name,omitempty"`
	Embedded bool   `json:"embedded,omitempty"`
	Unset    bool   `json:"unset,omitempty"` // a field that only a table shows
	// Virtual tells an editor that the item is part of a view, and is not a field or an element that Go could name.
	Virtual bool   `json:"virtual,omitempty"`
	Key     *Value `json:"key,omitempty"`
	Value   Value  `json:"value"`
}
