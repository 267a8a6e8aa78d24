package main

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

func TestTheServiceAnswersAsPredictDoes(t *testing.T) {
	handler, err := newHandler(modelFile)
	require.NoError(t, err)
	server := httptest.NewServer(handler)
	defer server.Close()
	post := func(body string) (status int, text []byte) {
		response, err := server.Client().Post(server.URL+"/predict?explain", "application/json", strings.NewReader(body))
		require.NoError(t, err)
		defer response.Body.Close()
		text, err = io.ReadAll(response.Body)
		require.NoError(t, err)
		return response.StatusCode, text
	}

	model, err := semipar.Load(bytes.NewReader(modelFile))
	require.NoError(t, err)
	file := strings.NewReader("tenure,Contract,MonthlyCharges,Paperless\n3,Month-to-month,95,Yes\n40,Weekly,,No\n")
	want, _, err := table.Predict(context.Background(), file, model, table.PredictOptions{Level: 0.95})
	require.NoError(t, err)
	for i, body := range []string{
		`{"tenure": 3, "Contract": "Month-to-month", "MonthlyCharges": 95, "Paperless": "Yes"}`,
		`{"tenure": 40, "Contract": "Weekly", "MonthlyCharges": null, "Paperless": "No"}`,
	} {
		status, text := post(body)
		require.Equal(t, http.StatusOK, status, "%s", text)
		var got reply
		require.NoError(t, json.Unmarshal(text, &got))
		require.Equal(t, []float64{want[i].Value, want[i].Lower, want[i].Upper}, []float64{got.Prediction, got.Lower, got.Upper})
		require.Len(t, got.Guessed, 2*i)
		logOdds := got.Baseline
		for _, part := range got.Parts {
			logOdds += part
		}
		require.InDelta(t, math.Log(got.Prediction/(1-got.Prediction)), logOdds, 1e-12)
	}

	for body, want := range map[string]int{
		`{"tenure": 3}`: http.StatusUnprocessableEntity, `{"tenure": []}`: http.StatusBadRequest, `tenure=3`: http.StatusBadRequest,
	} {
		status, _ := post(body)
		require.Equal(t, want, status, body)
	}
}
