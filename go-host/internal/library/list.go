package library

import (
	"container/list"
	"reflect"
)

// linkedList is container/list's List. By its fields, each element would lead to all the others.
var linkedList = &adapter{
	matches:  func(t reflect.Type) bool { return t == reflect.TypeFor[list.List]() },
	view:     listView,
	jsonView: listView,
}

var listElement = &adapter{
	matches:  func(t reflect.Type) bool { return t == reflect.TypeFor[list.Element]() },
	view:     elementView,
	jsonView: elementView,
}

// listView counts the elements as it goes, so it ends even if the app is relinking them.
func listView(r Reader, v reflect.Value) View {
	length := int(loadField(r, v, "len").Int())
	return List{Len: length, Each: func(yield func(reflect.Value) bool) {
		element := loadField(r, v, "root")
		for range length {
			if element = follow(r, loadField(r, element, "next")); !element.IsValid() || !yield(loadField(r, element, "Value")) {
				return
			}
		}
	}}
}

func elementView(r Reader, v reflect.Value) View {
	return Record{newField("Value", loadField(r, v, "Value"))}
}
