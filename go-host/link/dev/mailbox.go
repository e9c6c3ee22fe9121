//go:build unix

package dev

import "syscall"

// A mailbox is one direction of a pair of Unix sockets that the development server holds, and never reads. A descriptor
// that is sent into it stays open until some process receives it. So a port goes on listening even if the app crashes.
type mailbox struct{ in, out int }

// maxPerMessage is below Linux's limit of 253 descriptors.
const maxPerMessage = 200

// put never blocks. A socket that does not fit is closed when this process ends, as it would be with no mailbox.
func (m mailbox) put(descriptors ...int) {
	for len(descriptors) > 0 {
		count := min(len(descriptors), maxPerMessage)
		_ = syscall.Sendmsg(m.in, []byte{0}, syscall.UnixRights(descriptors[:count]...), nil, syscall.MSG_DONTWAIT)
		descriptors = descriptors[count:]
	}
}

// copies returns a new descriptor of each socket in the mailbox. The sockets stay there too, in case this process dies.
func (m mailbox) copies() []int {
	all := m.takeAll()
	m.put(all...)
	return all
}

func (m mailbox) empty() {
	for _, descriptor := range m.takeAll() {
		syscall.Close(descriptor)
	}
}

func (m mailbox) takeAll() (all []int) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	control := make([]byte, syscall.CmsgSpace(4*maxPerMessage))
	for {
		count, controlBytes, _, _, err := syscall.Recvmsg(m.out, make([]byte, 1), control, syscall.MSG_DONTWAIT)
		if err != nil || count == 0 {
			return all
		}
		messages, _ := syscall.ParseSocketControlMessage(control[:controlBytes])
		for _, message := range messages {
			descriptors, _ := syscall.ParseUnixRights(&message)
			for _, descriptor := range descriptors {
				syscall.CloseOnExec(descriptor)
			}
			all = append(all, descriptors...)
		}
	}
}
