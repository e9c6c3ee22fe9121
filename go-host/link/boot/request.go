//go:build unix

package boot

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"instructor/internal/guard"
	"instructor/link/goroutine/labels"
)

const (
	maxBody = 32 << 20
	// greetingWait is how long a server gets to speak first, as gRPC does and HTTP does not.
	greetingWait = 50 * time.Millisecond
)

type requestParams struct {
	// Servers are tried in order, until a server answers with something other than 404.
	Servers []server     `json:"servers"`
	Method  string       `json:"method"`
	Path    string       `json:"path"`
	Headers [][2]string  `json:"headers"`
	Body    []byte       `json:"body"`
	Cookies []keptCookie `json:"cookies"`
	// Credentials are the values, taken from a recorded request, that must not be shown.
	Credentials []string `json:"credentials"`
	// IsExact keeps the path as it is spelt, and leaves out the headers that Go's client would add.
	IsExact bool `json:"isExact"`
}

type server struct {
	Address string `json:"address"`
	Host    string `json:"host"` // what the app expects to be called
}

type responseReport struct {
	Host       string       `json:"host"`
	Status     string       `json:"status"`
	StatusCode int          `json:"statusCode"`
	Headers    http.Header  `json:"headers"`
	Body       []byte       `json:"body"`
	Cookies    []keptCookie `json:"cookies,omitempty"`
}

// A Body is a response's body in memory. Once it has been read to its end, it can be read again.
type Body struct {
	text   string
	offset int
}

func (b *Body) Read(p []byte) (int, error) {
	if b.offset == len(b.text) {
		b.offset = 0
		return 0, io.EOF
	}
	count := copy(p, b.text[b.offset:])
	b.offset += count
	return count, nil
}

func (b *Body) Close() error   { return nil }
func (b *Body) String() string { return b.text }

// JSON decodes the body.
func (b *Body) JSON() (decoded any, err error) {
	err = json.Unmarshal([]byte(b.text), &decoded)
	return decoded, err
}

// transport takes no proxy. It trusts any certificate, since the server is this process.
func (p requestParams) transport(tag any) *http.Transport {
	// The literal is in this package, so the sandbox recognises the connection as the console's own.
	dial := func(ctx context.Context, network, address string) (net.Conn, error) {
		connection, err := new(net.Dialer).DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return follow(connection, tag), nil
	}
	return &http.Transport{DisableKeepAlives: true, DisableCompression: p.IsExact, TLSClientConfig: &tls.Config{InsecureSkipVerify: true}, DialContext: dial}
}

func request(ctx context.Context, raw json.RawMessage) (result, report any, err error) {
	var params requestParams
	if err := json.Unmarshal(raw, &params); err != nil {
		return nil, nil, err
	}
	guard.AddCredentials(params.Credentials)
	var best *http.Response
	var received []keptCookie
	for _, s := range slices.DeleteFunc(params.Servers, server.speaksFirst) {
		response, err := params.sendTo(ctx, s)
		if err != nil {
			return nil, nil, fmt.Errorf("%s gave no response: %s", s.Host, guard.MaskCredentials(err.Error()))
		}
		received = append(received, cookiesOf(response)...)
		if best == nil || response.StatusCode != http.StatusNotFound {
			best = response
		}
		if response.StatusCode != http.StatusNotFound {
			break
		}
	}
	if best == nil {
		return nil, nil, errors.New("what listens there does not speak HTTP/1")
	}
	answered := responseReport{best.Request.Host, best.Status, best.StatusCode, best.Header, []byte(best.Body.(*Body).text), received}
	if len(params.Credentials) > 0 {
		best.Request = nil // so that _ does not lead to them
	}
	return best, answered, nil
}

var greets sync.Map // by address

func (s server) speaksFirst() bool {
	if known, ok := greets.Load(s.Address); ok {
		return known.(bool)
	}
	connection, err := net.Dial("tcp", s.Address)
	if err != nil {
		return false // the request will say why
	}
	defer connection.Close()
	_ = connection.SetReadDeadline(time.Now().Add(greetingWait))
	count, _ := connection.Read(make([]byte, 1))
	greets.Store(s.Address, count > 0)
	return count > 0
}

// sendTo repeats the request over TLS if the server asks for TLS. A server asks before any handler runs, so nothing is
// done twice.
func (p requestParams) sendTo(ctx context.Context, s server) (*http.Response, error) {
	response, err := p.send(ctx, "http", s)
	wantsTLS := err != nil && strings.Contains(err.Error(), "malformed HTTP") ||
		err == nil && response.StatusCode == http.StatusBadRequest && strings.Contains(response.Body.(*Body).text, "to an HTTPS server")
	if wantsTLS {
		return p.send(ctx, "https", s)
	}
	return response, err
}

func (p requestParams) send(ctx context.Context, scheme string, s server) (*http.Response, error) {
	r, err := http.NewRequestWithContext(ctx, p.Method, scheme+"://"+s.Address+p.Path, bytes.NewReader(p.Body))
	if err != nil {
		return nil, err
	}
	if path, query, hasQuery := strings.Cut(p.Path, "?"); p.IsExact && !strings.HasPrefix(path, "//") {
		r.URL.Opaque, r.URL.RawQuery, r.URL.ForceQuery = path, query, hasQuery // or Go would escape the path in its own way
	}
	r.Host = s.Host
	for _, header := range p.Headers {
		if strings.EqualFold(header[0], "Host") {
			r.Host = header[1]
		} else {
			r.Header.Add(header[0], header[1])
		}
	}
	if r.Header.Get("Cookie") == "" {
		addCookies(r, p.Cookies)
	}
	if p.IsExact && r.UserAgent() == "" {
		r.Header.Set("User-Agent", "")
	}
	// A tree has the server's calls, and not this one of the console's.
	tag := labels.SwapTag(nil)
	defer labels.SwapTag(tag)
	response, err := p.transport(tag).RoundTrip(r)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	var body bytes.Buffer
	if _, err := io.CopyN(&body, p.decompressed(response), maxBody+1); err == nil {
		return nil, errors.New("the body is over 32 MiB")
	} else if err != io.EOF {
		return nil, err
	}
	kept := *response
	kept.Body = &Body{text: body.String()}
	if tree, ok := tag.(interface{ ObserveResponse(body string) }); ok {
		tree.ObserveResponse(kept.Body.(*Body).text)
	}
	return &kept, nil
}

// decompressed does for a browser's request what Go's client does when it has asked for gzip itself.
func (p requestParams) decompressed(response *http.Response) io.Reader {
	body := bufio.NewReader(response.Body)
	if start, _ := body.Peek(2); !p.IsExact || response.Header.Get("Content-Encoding") != "gzip" || string(start) != "\x1f\x8b" {
		return body
	}
	unzipped, err := gzip.NewReader(body)
	if err != nil {
		return body
	}
	response.Header.Del("Content-Encoding")
	response.Header.Del("Content-Length")
	response.ContentLength, response.Uncompressed = -1, true
	return unzipped
}
