package library

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"instructor/internal/reflectx"
)

// This file reads protobuf's JSON from the tags of generated structs, since the host cannot import
// protojson. It also takes Go's names for the fields, so what --data wrote can be read back.

func parseProtobuf(target reflect.Value, text string) error {
	raw := []byte(strings.TrimSpace(text))
	name := knownTypeName(target.Type())
	isText := name == "Wrapper" && target.FieldByName("Value").Kind() == reflect.String && !strings.HasPrefix(text, "{")
	switch err := json.Unmarshal(raw, new(json.RawMessage)); {
	case err == nil && !isText:
	case name == "" && isMessage(target.Type()), name == "Struct", name == "ListValue", name == "Any":
		return fmt.Errorf("it is not JSON (%w)", err)
	default: // a time or the name of an enum's value needs no quotes of its own
		raw, _ = json.Marshal(text)
	}
	if string(raw) == "null" && name != "Value" {
		return errors.New("it cannot be null")
	}
	return decodeProtobuf(target, raw)
}

func decodeProtobuf(target reflect.Value, raw json.RawMessage) error {
	t := target.Type()
	var text string
	isString := raw[0] == '"' && json.Unmarshal(raw, &text) == nil
	switch {
	case string(raw) == "null" && knownTypeName(reflectx.Indirect(t)) != "Value":
		return nil
	case t.Kind() == reflect.Pointer:
		target.Set(reflect.New(t.Elem()))
		return decodeProtobuf(target.Elem(), raw)
	case isStructIn(t, "structpb"):
	case knownTypeName(t) == "Wrapper" && raw[0] != '{':
		return decodeProtobuf(target.FieldByName("Value"), raw)
	case knownTypeName(t) == "FieldMask" && raw[0] == '[':
		return decodeProtobuf(target.FieldByName("Paths"), raw)
	case knownTypeName(t) != "" && t.Name() != "Any" && isString:
		return parseKnown(target, text)
	case isMessage(t):
		return decodeMessage(target, raw)
	case isEnum(t) && isString:
		return setEnum(target, text)
	case reflectx.IsBytes(t) && isString:
		data, err := base64.RawURLEncoding.DecodeString(strings.NewReplacer("+", "-", "/", "_", "=", "").Replace(text))
		target.SetBytes(data)
		return err
	case t.Kind() == reflect.Slice:
		return decodeRepeated(target, raw)
	case t.Kind() == reflect.Map:
		return decodeMap(target, raw)
	case isString && target.CanFloat(): // such as "NaN"
		number, err := strconv.ParseFloat(text, t.Bits())
		target.SetFloat(number)
		return err
	case isString && (target.CanInt() || target.CanUint()):
		raw = []byte(text)
	}
	if json.Unmarshal(raw, target.Addr().Interface()) != nil {
		return fmt.Errorf("%s is no %s", raw, reflectx.Name(t))
	}
	return nil
}

func decodeRepeated(target reflect.Value, raw json.RawMessage) error {
	var elements []json.RawMessage
	if json.Unmarshal(raw, &elements) != nil {
		return fmt.Errorf("%s is no list", raw)
	}
	target.Set(reflect.MakeSlice(target.Type(), len(elements), len(elements)))
	for i, element := range elements {
		if err := decodeProtobuf(target.Index(i), element); err != nil {
			return err
		}
	}
	return nil
}

func membersOf(raw json.RawMessage) (members map[string]json.RawMessage, err error) {
	if json.Unmarshal(raw, &members) != nil {
		return nil, fmt.Errorf("%s is no object", raw)
	}
	return members, nil
}

func decodeMap(target reflect.Value, raw json.RawMessage) error {
	members, err := membersOf(raw)
	if err != nil {
		return err
	}
	target.Set(reflect.MakeMap(target.Type()))
	for name, member := range members {
		key, value := reflect.New(target.Type().Key()).Elem(), reflect.New(target.Type().Elem()).Elem()
		if key.Kind() == reflect.String {
			key.SetString(name)
		} else if json.Unmarshal([]byte(name), key.Addr().Interface()) != nil {
			return fmt.Errorf("the key %q is no %s", name, key.Type())
		}
		if err := decodeProtobuf(value, member); err != nil {
			return err
		}
		target.SetMapIndex(key, value)
	}
	return nil
}

func decodeMessage(target reflect.Value, raw json.RawMessage) error {
	members, err := membersOf(raw)
	if err != nil {
		return err
	}
	if members["@type"] != nil && knownTypeName(target.Type()) == "Any" {
		return decodeAny(target, members)
	}
	for name, member := range members {
		if err := decodeField(target, name, member); err != nil {
			return err
		}
	}
	return nil
}

func decodeField(message reflect.Value, name string, raw json.RawMessage) error {
	decode := func(variable reflect.Value) error {
		if err := decodeProtobuf(variable, raw); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		return nil
	}
	for _, field := range messageFields(message) {
		if isOneof(field.StructField) {
			for _, wrapper := range oneofCases(message) {
				if !wrapper.Implements(field.Type) || !hasName(wrapper.Elem().Field(0), name) {
					continue
				}
				if string(raw) == "null" {
					return nil
				}
				if !field.Value.IsNil() {
					return fmt.Errorf("only one field of the oneof %s can be set", field.Name)
				}
				field.Value.Set(reflect.New(wrapper.Elem()))
				return decode(field.Value.Elem().Elem().Field(0))
			}
		} else if hasName(field.StructField, name) {
			// With the opaque API, only the setter records that the field is there.
			setter := message.Addr().MethodByName("Set" + field.Name)
			if !setter.IsValid() || !hasField(message.Type(), opaquePrefix+field.Name) || string(raw) == "null" {
				return decode(field.Value)
			}
			value := reflect.New(setter.Type().In(0)).Elem()
			err := decode(value)
			setter.Call([]reflect.Value{value})
			return err
		}
	}
	return fmt.Errorf("%s has no field %q", reflectx.Name(message.Type()), name)
}

// hasName reports whether name is a field's name in Go, in the .proto file or in JSON.
func hasName(field reflect.StructField, name string) bool {
	tag := strings.ToLower(field.Tag.Get("protobuf") + ",")
	lower := strings.ToLower(name)
	return strings.EqualFold(field.Name, name) || strings.Contains(tag, ",name="+lower+",") || strings.Contains(tag, ",json="+lower+",")
}

// oneofCases returns the pointer types that wrap the cases of all a message's oneofs.
func oneofCases(message reflect.Value) (types []reflect.Type) {
	var wrappers reflect.Value
	if reflectx.HasMethod(message.Type(), "XXX_OneofWrappers") {
		wrappers = callMethod(message.Addr(), "XXX_OneofWrappers")[0]
	} else if reflectx.HasMethod(message.Type(), "ProtoReflect") {
		info := callMethod(callMethod(message.Addr(), "ProtoReflect")[0], "Type")[0]
		wrappers = reflect.Indirect(info.Elem()).FieldByName("OneofWrappers")
	}
	for i := 0; wrappers.IsValid() && i < wrappers.Len(); i++ {
		types = append(types, wrappers.Index(i).Elem().Type())
	}
	return types
}

func setEnum(target reflect.Value, name string) error {
	if !reflectx.HasMethod(target.Type(), "Descriptor") {
		return errors.New("want the value's number")
	}
	values := callMethod(callMethod(target, "Descriptor")[0], "Values")[0]
	var names []string
	for i := range int(callMethod(values, "Len")[0].Int()) {
		value := callMethod(values, "Get", reflect.ValueOf(i))[0]
		if names = append(names, callMethod(value, "Name")[0].String()); names[i] == name {
			target.SetInt(callMethod(value, "Number")[0].Int())
			return nil
		}
	}
	return fmt.Errorf("%q is not one of %s", name, strings.Join(names, ", "))
}

func decodeAny(target reflect.Value, members map[string]json.RawMessage) error {
	var url string
	if json.Unmarshal(members["@type"], &url) != nil {
		return errors.New("@type is no string")
	}
	message, err := unpack(target.Type(), url, nil)
	if err != nil {
		return fmt.Errorf("the app has no message type %q", url)
	}
	delete(members, "@type")
	raw, _ := json.Marshal(members)
	for name, member := range members {
		if knownTypeName(message.Type().Elem()) != "" && strings.EqualFold(name, "value") {
			raw = member
		}
	}
	if err := decodeProtobuf(message.Elem(), raw); err != nil {
		return err
	}
	return asError(callMethod(target.Addr(), "MarshalFrom", message)[0])
}
