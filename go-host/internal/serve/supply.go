package serve

import (
	"context"
	"encoding/json"
	"sync/atomic"

	"instructor/internal/catalog"
	"instructor/internal/eval"
)

// OpenPlugin is set by link/packages/plugins.
var OpenPlugin func(file string) ([]catalog.Symbol, error)

var lastNeed atomic.Int64

type needParams struct {
	ID        int64            `json:"id"`
	LoadError string           `json:"loadError"`
	Need      eval.LoadRequest `json:"need"`
}

type cancelNeedParams struct {
	ID int64 `json:"id"`
}

// supply asks the console for something that the compiler must make, and waits in the middle of the
// statement. src/protocol/on-demand.ts has the messages.
func (s *server) supply(ctx context.Context, need eval.LoadRequest) (eval.LoadResult, error) {
	defer s.suspendTimeout()() // a first compile can take a minute
	ask := func(loadError string) (eval.LoadResult, error) {
		id, answer := lastNeed.Add(1), make(chan eval.LoadResult, 1)
		s.needs.Store(id, answer)
		defer s.needs.Delete(id)
		s.wire.notify("need", needParams{ID: id, Need: need, LoadError: loadError})
		select {
		case supplied := <-answer:
			return supplied, nil
		case <-ctx.Done():
			s.wire.notify("cancelNeed", cancelNeedParams{id})
			return eval.LoadResult{}, context.Cause(ctx)
		}
	}
	supplied, err := ask("")
	if err != nil || supplied.Plugin == "" {
		return supplied, err
	}
	if supplied.Symbols, err = OpenPlugin(supplied.Plugin); err != nil {
		return ask(err.Error()) // so that the console arranges to put the plugin's code in the next build
	}
	return supplied, nil
}

func (s *server) receiveSupply(params json.RawMessage) {
	var message struct {
		ID     int64           `json:"id"`
		Supply eval.LoadResult `json:"supply"`
	}
	if json.Unmarshal(params, &message) != nil {
		return
	}
	if answer, ok := s.needs.LoadAndDelete(message.ID); ok {
		answer.(chan eval.LoadResult) <- message.Supply
	}
}
