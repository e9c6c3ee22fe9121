package library

import (
	"reflect"
	"slices"
	"strings"

	"instructor/internal/reflectx"
)

// opaquePrefix starts the name of each field of a message that was generated with the opaque API.
const opaquePrefix = "xxx_hidden_"

// protobufMessage is a generated message of either API, or of gogo/protobuf.
var protobufMessage = &adapter{
	matches:  isMessage,
	view:     messageView,
	jsonView: messageJSONView,
	parse:    parseProtobuf,
}

var protobufEnum = &adapter{
	matches: isEnum,
	view: func(r Reader, v reflect.Value) View {
		if name := r.Call(v, "String"); name != nil {
			return Text(name[0].String())
		}
		return nil
	},
	parse: parseProtobuf,
}

func isEnum(t reflect.Type) bool {
	return t.Kind() == reflect.Int32 && reflectx.HasMethod(t, "String") &&
		(reflectx.HasMethod(t, "EnumDescriptor") || reflectx.HasMethod(t, "Descriptor") && reflectx.HasMethod(t, "Number"))
}

// isMessage is false for a struct that only embeds a message, though such a struct has the message's methods.
func isMessage(t reflect.Type) bool {
	if t.Kind() != reflect.Struct || !reflectx.HasMethod(t, "ProtoMessage") {
		return false
	}
	for i := range t.NumField() {
		if field := t.Field(i); !isMessageField(field) && (field.Anonymous || field.IsExported() && !strings.HasPrefix(field.Name, "XXX_")) {
			return false
		}
	}
	return true
}

func isMessageField(field reflect.StructField) bool {
	return field.Tag.Get("protobuf") != "" || isOneof(field)
}

func isOneof(field reflect.StructField) bool { return field.Tag.Get("protobuf_oneof") != "" }

// messageFields are the fields of the .proto file, by their names in Go.
func messageFields(v reflect.Value) Record {
	fields := slices.DeleteFunc(FieldsOf(v), func(field Field) bool { return !isMessageField(field.StructField) })
	for i := range fields {
		fields[i].Name, fields[i].PkgPath = strings.TrimPrefix(fields[i].Name, opaquePrefix), ""
	}
	return fields
}

// messageView shows the chosen case of a oneof in its place, and marks the fields that are not set.
func messageView(r Reader, v reflect.Value) View {
	record := Record{}
	lazy := loadField(r, v, "XXX_lazyUnmarshalInfo")
	for _, field := range messageFields(v) {
		value := r.Load(field.Value)
		if isOneof(field.StructField) {
			if chosen := follow(r, value); chosen.IsValid() {
				record = append(record, FieldsOf(chosen)[0])
			}
			continue
		}
		// A lazy field is nil until its getter has decoded it.
		if lazy.IsValid() && !lazy.IsNil() && value.Kind() == reflect.Pointer && value.IsNil() && value.Type().Elem().Kind() != reflect.String {
			if got := r.Call(v, "Get"+field.Name); got != nil {
				field.Value, value = got[0], got[0]
			}
		}
		field.Unset = value.IsZero() || value.Kind() == reflect.Slice && value.Len() == 0
		record = append(record, field)
	}
	return record
}

// messageJSONView leaves out the state through which a message leads to the descriptors of every type.
func messageJSONView(_ Reader, v reflect.Value) View {
	if !hasField(v.Type(), "state") {
		return nil
	}
	return messageFields(v)
}
