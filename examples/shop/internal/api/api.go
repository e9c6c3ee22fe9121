// Package api serves the shop over HTTP.
package api

import (
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"sync"
	"time"

	"example.com/shop/internal/store"
)

// A Server answers GET /users/{id}.
type Server struct {
	*http.ServeMux
	store *store.Store

	mu     sync.Mutex
	views  map[int64]int        // by user id
	recent map[string]time.Time // when each client was last seen
}

// New returns a server that reads from a store.
func New(s *store.Store) *Server {
	server := &Server{ServeMux: http.NewServeMux(), store: s, views: map[int64]int{}, recent: map[string]time.Time{}}
	server.HandleFunc("GET /users/{id}", server.user)
	return server
}

// Views says how often a user has been asked for.
func (s *Server) Views(id int64) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.views[id]
}

func (s *Server) count(id int64, client string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.views[id]++
	if len(s.recent) >= 100 {
		clear(s.recent)
	}
	s.recent[client] = time.Now()
}

func (s *Server) user(w http.ResponseWriter, r *http.Request) {
	id, err := strconv.ParseInt(r.PathValue("id"), 10, 64)
	if err != nil {
		http.Error(w, "the id must be a number", http.StatusBadRequest)
		return
	}
	switch user, err := s.store.UserByID(r.Context(), id); {
	case errors.Is(err, store.ErrNotFound):
		http.Error(w, err.Error(), http.StatusNotFound)
	case err != nil:
		http.Error(w, err.Error(), http.StatusInternalServerError)
	default:
		s.count(id, r.RemoteAddr)
		w.Header().Set("Content-Type", "application/json")
		json.NewEncoder(w).Encode(user)
	}
}
